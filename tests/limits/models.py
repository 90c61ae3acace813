"""Trials of specifications, and of compiling and inferring from them."""

from trial import COIN, NO_BUDGET, compiling, fixture, framed, trial, write


@trial([10_000], 100_000, "memory budget")
def days_in_500_megabytes(days):
    yield fixture("compile", "weather", days, "--max-memory", "500M")


@trial([100_000], 1_000_000, "memory budget")
def days_in_the_default_memory(days):
    yield fixture("compile", "weather", days)


@trial([1000], 100_000, "time budget")
def days_in_a_second(days):
    yield fixture("compile", "weather", days, "--timeout", 1)


@trial([256], 256, "256 levels")
def nesting(depth):
    yield compiling(f"{COIN} b := {'(' * depth}a{')' * depth};")


@trial([2**64 - 1], 2**64 - 1, str(2**64 - 1))
def domain(size):
    yield compiling(f"domain D = {size}; P(a(x)) = 0.5;", "--expose", "a(1)")


@trial([100_000], 10**9, "members")
def members_of_a_quantifier(count):
    model = "P(a(x)) = 0.5; b(x) := exists y: y < x & a(y);"
    yield compiling(model, "-n", 10**11, "--expose", f"b({count + 1})")


@trial([1_000_000], 2**31, "atoms or formulas")
def ground_atoms(count):
    yield compiling("P(a(x)) = 0.5;", "-n", count, *NO_BUDGET)


@trial([100], 1290, "atoms or formulas")
def cube_root_of_formulas(size):
    model = write("model", "P(r(x, y)) = 0.5; s(x, z) := exists y: r(x, y) & r(y, z);")
    yield ["ground", model, "-n", size, "--format", "dot", "--relations", *NO_BUDGET]


@trial([20], 30, "too large")
def friends_in_scalar_nodes(count):
    yield fixture("compile", "friends", count, "--method=eliminate", "--blocks=never", *NO_BUDGET)


def exclusive(count, method):
    """Variables of which at most one is true: all in one table, which has few rows."""
    pairs = [(a, b) for a in range(count) for b in range(a)]
    scopes = "".join(f"2 {a} {b}\n" for a, b in pairs)
    text = f"MARKOV {count} {'2 ' * count}{len(pairs)}\n{scopes}" + "4 1 1 1 0\n" * len(pairs)
    return compiling(text, "--method", method)


@trial([12], 63, "too large")
def bits_of_a_table(count):
    yield exclusive(count, "eliminate")


@trial([64, 630])
def bits_of_a_searched_table(count):
    yield exclusive(count, "search")


@trial([10_000], 60_000_000, "the limit is 1e10")
def lifted_individuals(count):
    yield fixture("infer", "smokers", count, "atRisk(1)", "--method", "lifted")


def concepts(count, size, query):
    """Each concept doubles the classes of individual."""
    text = "".join(f"P(a{n}(x)) = 0.5;" for n in range(count))
    text += "b(x) := exists y: " + " & ".join(f"(a{n}(x) | a{n}(y))" for n in range(count)) + ";"
    model = write("model", text + "all := forall x: b(x);")
    return ["infer", model, query, "-n", size, "--method", "lifted"]


@trial([4], 10, "too many kinds")
def lifted_concepts(count):
    yield concepts(count, 4, "b(1)")


@trial([30], 2**31 - 1, "too many kinds")
def individuals_in_four_classes(count):
    yield concepts(2, count, "all")


@trial([100], 127, "128 deep", status=1)
def lifted_definitions(count):
    text = "P(r(x, y)) = 0.5; a0(x) := exists y: r(x, y);"
    text += "".join(f"a{n + 1}(x) := a{n}(x);" for n in range(count))
    yield ["infer", write("model", text), f"a{count}(1)", "-n", 9, "--method", "lifted"]


@trial([3], 32, "32 ways", status=1)
def lifted_blocks(count):
    pairs = ", ".join(f"({n + 1}, {n + 1})" for n in range(count))
    text = f"known k(D, D) = {{{pairs}}}; P(a(x)) = 0.5; b(x) := exists y: k(x, y) & a(y);"
    yield ["infer", write("model", text), "b(1)", "-n", 1000, "--method", "lifted"]


@trial([150_000], 157_826, "bits")
def length_of_an_exact_inference(size):
    yield fixture("infer", "family", size, "father(1)", "--exact")


@trial([100], 1000, "the result would")
def length_of_an_exact_count(size):
    yield fixture("infer", "smokers", size, "atRisk(1)", "--exact")


@trial([32], 33, "32 levels")
def nested_terms(depth):
    yield compiling(f"a := {'(1 + ' * depth}1{')' * depth};")


@trial([10_000], 1 << 20, "states, over the limit")
def drawn_members(members):
    yield compiling("P(a) = uniform d in N;", "-n", members)


@trial([365], 4096, "pairs of values")
def compared_values(members):
    model = "P(a(x)) = uniform d in N; b := a(1) = a(2);"
    yield compiling(model, "--expose", "b", "--method", "eliminate", "-n", members)


@trial([200], 20_000, "running totals")
def dice(count):
    yield fixture("infer", "dice", count, "total=700", "--method", "eliminate")


@trial([1000], 10**7, "bits")
def computed_exponent(exponent):
    yield compiling(f"a := {exponent}; b := 9 ^ a;")


@trial([3], 50, "derive each other")
def complete_cycle(people):
    model = "P(s(x)) = 0.5; P(e(x, y)) = 0.5; recursive a(x) := s(x) | exists y: e(y, x) & a(y);"
    yield compiling(model, "--expose", "a(1)", "-n", people)


@trial([1000], 131_072, "told apart")
def lifted_count(least):
    model = write("model", f"P(a(x)) = 0.5; b := count(x: a(x)) > {least};")
    yield ["infer", model, "b", "-n", 10**7, "--method", "lifted"]


@trial([200_000])
def branches_on_a_member(count):
    branches = (f"if x = {n + 1} then 0.{n % 97 + 1} else " for n in range(count))
    yield compiling(framed("P(a(x)) = ", branches, "0.5;"), "-n", count)


@trial([20_000])
def branches_on_a_state(count):
    branches = (f"if s = {n + 1} then 0.{n % 97 + 1} else " for n in range(count))
    yield compiling(framed("P(s) = uniform d in N; P(a) = ", branches, "0.5;"), "-n", count)


@trial([10_000], 10**7, "random numbers")
def counted_atoms(count):
    yield fixture("infer", "spares", count, "stops", "--method", "eliminate", *NO_BUDGET)


@trial([9], 9, "limit for a network file")
def doors_in_a_network_file(count):
    text = "".join(f"P({name}) = uniform d in N;" for name in "abce")
    model = write("model", text + "P(o) = uniform d in N: d != a & d != b & d != c & d != e;")
    yield ["ground", model, "-n", count, "--format", "bif", "-o", "out.bif"]


@trial([10_000])
def sites_on_a_ring(count):
    cables = (f"{n + 1},{(n + 1) % count + 1}\n" for n in range(count))
    write("ring.csv", framed("from,to\n", cables, ""))
    yield fixture("infer", "reliability", count, f"reached({count // 2})", "--data=cable=ring.csv")


@trial([1_000_000], 1 << 20, "matches over the limit")
def atoms_of_a_pattern(count):
    yield ["infer", write("model", "P(a(x)) = 0.5;"), "a(_)", "-n", count, "--method", "eliminate"]


@trial([10_000])
def inferred_marginals(days):
    yield fixture("infer", "weather", days, "--marginals", "rain", "-e", "umbrella(_)")


@trial([1000])
def individuals_within_bounds(count):
    edges = [(x, (7 * x + 13 * k * k) % count) for x in range(count) for k in range(5)]
    rows = (f"{x + 1},{y + 1},0.{(x + y) % 5 + 5}\n" for x, y in sorted(set(edges)))
    write("r.csv", framed("from,to,p\n", rows, ""))
    text = "P(r(x, y)) = 0; sends(x) := exists y: r(x, y); gets(y) := exists x: r(x, y);"
    options = ["-n", count, "--data", "r=r.csv", "--within", 0.01]
    yield ["infer", write("model", text), "sends(_), gets(_)", *options]
