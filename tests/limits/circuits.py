"""Trials of what is done with a circuit."""

import itertools

from trial import COIN, MIB, compiling, fixture, framed, repeated, trial, write


def umbrellas(days):
    return write("seen", (f"umbrella({day + 1})={day % 3 > 0}\n" for day in range(days)))


@trial([315], 315, "1048576 bits")
def thousands_of_exact_digits(count):
    yield compiling(f"P(a(x)) = .{'3' * 1000};", "-n", count)
    yield ["query", "c.qdag", ",".join(f"a({n + 1})" for n in range(count)), "--exact"]


@trial([10_000])
def days_of_an_exact_answer(days):
    yield fixture("compile", "weather", days, "--expose", "umbrella", "--effort", 1)
    yield ["query", "c.qdag", "umbrella(1)", "--evidence-file", umbrellas(days), "--exact"]


@trial([1000], 10_000, "the exact answer would")
def days_of_exact_marginals(days):
    yield fixture("compile", "weather", days)
    yield ["marginals", "c.qdag", "--evidence-file", umbrellas(days), "--exact"]


def batch(pieces):
    yield compiling(COIN)
    yield ["batch", "c.qdag", write("rows.csv", pieces), "-o", "out.csv"]


@trial([32 * MIB], 32 * MIB, "32 MiB")
def bytes_of_a_row(count):
    yield from batch(framed("a,note\ntrue,", repeated("x", count - 5), "\n"))


@trial([32 * MIB], 32 * MIB, "32 MiB")
def empty_cells_of_a_row(count):
    yield from batch(framed("a\ntrue", repeated(",", count - 4), "\n"))


@trial([10_000_000])
def rows_of_a_batch(count):
    yield from batch(framed("a\n", repeated("true\n", count), ""))


@trial(
    [16 * MIB],
    16 * MIB,
    '16 MiB; put each request on a line of its own","kind":"limit"}\n{"prob',
    0,
)
def bytes_of_a_request(count):
    yield compiling(COIN)
    write("input", framed("{", repeated(" ", count - 2), '}\n{"query": "a"}\n'))
    yield ["stream", "c.qdag"]


@trial([600], 625, "for a drawing")
def days_in_a_drawing(days):
    yield fixture("compile", "weather", days)
    yield ["export", "c.qdag", "--format", "dot", "-o", "c.dot"]


@trial([300], 307, "range of a double")
def exponent_in_an_export(size):
    yield compiling(f"P(a) = 1e-{size};")
    yield ["export", "c.qdag", "--format", "ace", "-o", "c.ac"]


def disjunctions(count):
    """Evidence with 2 ** count cases."""
    return ", ".join(f"a({i}) | b({i})" for i in range(1, count + 1))


@trial([12], 12, "cases")
def clauses_in_evidence(clauses):
    yield compiling("P(a(x)) = 0.5; P(b(x)) = 0.5;", "-n", clauses)
    yield ["query", "c.qdag", "-e", disjunctions(clauses)]


@trial([12], 20, "limit")
def variables_of_a_joint(variables):
    yield compiling("P(a(x)) = 0.5;", "-n", variables)
    yield ["joint", "c.qdag", *(f"a({i})" for i in range(1, variables + 1))]


@trial([26], 60, "too large")
def friends_in_blocks(people):
    yield fixture("compile", "friends", people, "--method", "eliminate")
    yield ["marginals", "c.qdag", "fan", "-e", "friends(1,2)"]


@trial([10_000], 1 << 21, "open entries are over the limit", far_over_says="memory budget")
def open_parameters(count):
    yield compiling("param p(N) = 0.5; P(a(x)) = p(x);", "--open", "p", "-n", count)


@trial([300], 12_000, "a switch takes the table")
def states_of_a_forced_variable(states):
    yield compiling("P(a) = uniform d in N;", "--intervene", "a", "-n", states)


@trial([1000], 10_000, "limit")
def cards_of_a_page(coins):
    yield compiling("P(heads(x)) = 0.5;", "-n", coins)
    yield ["export", "c.qdag", "--format", "html", "-o", "c.html"]


@trial([100], 100, "100 levels")
def nesting_of_a_query(depth):
    yield compiling(COIN)
    yield ["query", "c.qdag", f"{'(' * depth}a{')' * depth}"]


@trial([40], 700, "for sampling")
def sampled_cases(cases):
    clauses = min((cases - 1).bit_length(), 12)
    yield compiling("P(a(x)) = 0.5; P(b(x)) = 0.5;", "-n", 100_000)
    yield ["sample", "c.qdag", "-e", disjunctions(clauses), "-o", "out.csv"]


@trial([100_000])
def days_of_relevance(days):
    yield fixture("compile", "weather", days)
    yield ["relevance", "c.qdag", "rain(1)", "--json"]


@trial([2**20], 2**29, "spell the circuit's blocks out")
def terms_spelt_out(terms):
    people = (terms - 1).bit_length() - 1
    yield fixture("compile", "friends", people, "--blocks", "always")
    yield ["export", "c.qdag", "--format", "ace", "-o", "c.ac"]


@trial([100_000])
def parameters_set_and_differentiated(count):
    yield compiling("param p(N) = 0.5; P(a(x)) = p(x);", "--open", "p", "-n", count)
    yield ["parameters", "c.qdag", "-o", "values.csv"]
    yield ["sensitivity", "c.qdag", "a(1)", "--parameters", "values.csv", "--json"]


@trial([10_000])
def days_to_learn_from(days):
    yield fixture("compile", "habits", days, "--open", "*")
    seen = write("seen", (f"did({n + 1})={['walk', 'stay'][n % 3 > 0]}\n" for n in range(days)))
    yield ["learn", "c.qdag", "--evidence-file", seen, "--iterations", 10, "-o", "fitted.qdag"]


@trial([10_000_000])
def rows_to_learn_from(count):
    yield compiling("param p = 0.5; P(a(x)) = p;", "--open", "p", "-n", 30)
    yield ["sample", "c.qdag", "--count", count, "--seed", 1, "-o", "rows.csv"]
    yield ["learn", "c.qdag", "rows.csv", "--iterations", 2, "-o", "fitted.qdag"]


@trial([10_000], 1 << 20, "distinct sets")
def sets_to_learn_from(count):
    states = [f"s{n}" for n in range(25)]
    chances = ", ".join(f"{state}: 1/25" for state in states)
    yield compiling(f"param p = {{{chances}}}; P(a) = p;", "--open", "p")
    chosen = ([it for bit, it in enumerate(states[2:]) if n >> bit & 1] for n in range(count))
    rows = ('"{' + ", ".join(states[:2] + others) + '}"\n' for others in chosen)
    write("rows.csv", framed("a\n", itertools.islice(rows, 1 << 21), ""))
    yield ["learn", "c.qdag", "rows.csv", "--iterations", 2, "-o", "fitted.qdag"]
