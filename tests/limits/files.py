"""Trials of the readers of networks, tables and evidence."""

import gzip
import json
from pathlib import Path

from trial import COIN, FIXTURES, MIB, compiling, fixture, framed, repeated, trial, write

XML_COIN = (
    "<NETWORK><VARIABLE><NAME>a</NAME><OUTCOME>y</OUTCOME><OUTCOME>n</OUTCOME></VARIABLE>"
    "<DEFINITION><FOR>a</FOR><TABLE>0.5 0.5</TABLE></DEFINITION></NETWORK>"
)


@trial([512 * MIB], 512 * MIB, "512 MiB")
def bytes_of_text(count):
    whole, rest = divmod(count - len(COIN), MIB)
    comments = gzip.compress((b"#" * 1023 + b"\n") * 1024)
    Path("model").write_bytes(comments * whole + gzip.compress(COIN.encode() + b" " * rest))
    yield ["compile", "model"]


@trial([170, 100_000], 100_000, "100000 digits")
def digits(count):
    yield compiling(f"P(a) = .{'3' * (count - 1)};")
    yield ["query", "c.qdag", "a", "--exact"]


@trial([100_000], 100_000, "100000 digits")
def exponent(size):
    yield compiling(f"P(a) = 3e-{size};")
    yield ["query", "c.qdag", "a", "--exact"]


@trial([1_000_000])
def rows_of_data(count):
    write("p.csv", framed("who,p\n", (f"{n + 1},0.{n + 1}\n" for n in range(count)), ""))
    yield compiling("P(a(x)) = 0.5;", "-n", count, "--data", "a=p.csv")


@trial([MIB], 48 * MIB, "memory budget")
def empty_cells_of_data(count):
    write("d.csv", framed("name\nann", repeated(",", count), "\n"))
    yield compiling("domain D; P(a(x)) = 0.5;", "--data", "D=d.csv", "--max-memory", "1900M")


@trial([1_000_000])
def observations_in_a_file(count):
    yield fixture("compile", "weather", 1000)
    seen = write("seen", (f"umbrella({n % 1000 + 1})\n" for n in range(count)))
    yield ["query", "c.qdag", "rain(1)", "--evidence-file", seen]


@trial([4_000_000], 2**27, "entries")
def table_entries(count):
    rows = -(-count // 2000)
    entries = repeated("1 2 ", 1000 * rows if count < 2**27 else 0)
    yield compiling(framed(f"MARKOV 2 {rows} 2000 1 2 0 1 {2000 * rows} ", entries, ""))


@trial([1000, 2**24], 2**24, "states")
def states(count):
    yield compiling(f"MARKOV 1 {count} 0")


@trial([256], 256, "256 deep")
def xml_depth(depth):
    yield compiling(f"<BIF>{XML_COIN}{'<a>' * (depth - 1)}{'</a>' * (depth - 1)}</BIF>")


@trial([1024], 1024, "1024 attributes")
def xml_attributes(count):
    yield compiling(framed("<BIF", (f" a{n}='1'" for n in range(count)), f">{XML_COIN}</BIF>"))


@trial([2**22 - 100], 2**22, "elements")
def xml_nodes(count):
    yield compiling(framed(f"<BIF>{XML_COIN}", repeated("<a/>", count), "</BIF>"))


@trial([63], 63, "entities")
def mebibytes_of_xml_entities(count):
    yield compiling(
        f"<!DOCTYPE BIF [<!ENTITY e '{'x' * MIB}'>]><BIF>{'&e;' * count}{XML_COIN}</BIF>"
    )


@trial([1000], 10**7, "slices are over the limit")
def dynamic_slices(slices):
    yield ["compile", FIXTURES / "formats" / "seasons.xdsl", "-n", slices, "-o", "c.qdag"]


def chain(count, opening, root, link, closing=""):
    """A network in which each variable is the one parent of the next."""
    links = (link.replace("@", f"v{n + 1}").replace("$", f"v{n}") for n in range(count - 1))
    return compiling(framed(opening + root, links, closing))


@trial([10_000])
def netica_nodes(count):
    node = "node @ {kind = NATURE; discrete = TRUE; states = (a, b); parents = (%s); probs = %s;};"
    root = node.replace("@", "v0") % ("", "(0.5, 0.5)")
    link = node % ("$", "((0.1, 0.9), (0.7, 0.3))")
    yield chain(count, "// ~->[DNET-1]->~\nbnet chain {", root, link, "};")


@trial([10_000])
def msbn_nodes(count):
    node = 'node @ { type : discrete [ 2 ] = { "a", "b" }; }\n'
    root = node.replace("@", "v0") + "probability ( v0 ) { 0.5, 0.5; }\n"
    link = node + "probability ( @ | $ ) { (0) : 0.1, 0.9; (1) : 0.7, 0.3; }\n"
    yield chain(count, 'belief network "chain"\n', root, link)


@trial([10_000])
def jgum_nodes(count):
    names = [f"v{n}" for n in range(count)]
    network = {
        "type": "BN",
        "GumJsonVersion": "1.0",
        "nodes": [name + "{a|b}" for name in names],
        "parents": {name: names[max(n - 1, 0) : n] for n, name in enumerate(names)},
        "cpt": {name: [0.1, 0.9, 0.7, 0.3][: 4 if n else 2] for n, name in enumerate(names)},
    }
    yield compiling(json.dumps(network))


@trial([1000])
def causes_of_a_noisy_max(count):
    states = '<state id="yes"/><state id="no"/>'
    names = [f"v{n}" for n in range(count)]
    causes = (f'<cpt id="{it}">{states}<probabilities>.1 .9</probabilities></cpt>' for it in names)
    effect = (
        f'<noisymax id="effect">{states}<parents>{" ".join(names)}</parents>'
        f"<parameters>{'0.2 0.8 0 1 ' * count}0.01 0.99</parameters></noisymax></nodes></smile>"
    )
    yield compiling(framed('<smile version="1.0" id="n"><nodes>', causes, effect), "--open", "*")


@trial([10, 1024], 1024, "looks back")
def slices_looked_back(order):
    yield compiling(
        '<smile version="1.0" id="n"><nodes><cpt id="a" dynamic="plate"><state id="y"/>'
        '<state id="n"/><probabilities>.5 .5</probabilities></cpt></nodes>'
        f'<dynamic numslices="{2 * order}"><cpt id="a" order="{order}"><parents>a</parents>'
        "<probabilities>.1 .9 .7 .3</probabilities></cpt></dynamic></smile>"
    )


def fault_tree(gates, events):
    """`events` gives each basic event's name and expression."""
    defined = (f'<define-basic-event name="{it}">{p}</define-basic-event>' for it, p in events)
    tree = f'<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree><model-data>'
    return write("tree.xml", framed(tree, defined, "</model-data></opsa-mef>"))


@trial([20_000])
def events_of_a_fault_tree(count):
    pair = '<and><basic-event name="e{}"/><basic-event name="e{}"/></and>'
    pairs = "".join(pair.format(n, n + 1) for n in range(count - 1))
    events = ((f"e{n}", '<float value="0.001"/>') for n in range(count))
    tree = fault_tree(f'<define-gate name="top"><or>{pairs}</or></define-gate>', events)
    yield ["compile", tree, "--expose", "top", "--open", "*", "-o", "c.qdag"]
    yield ["sensitivity", "c.qdag", "top"]


def derived_event(steps, step):
    """Each parameter is `step` of the one before, and the last is the one event's probability."""
    earlier = ['<float value="0.3"/>', *(f'<parameter name="p{n}"/>' for n in range(steps))]
    parameters = "".join(
        f'<define-parameter name="p{n}">{step.replace("@", earlier[n])}</define-parameter>'
        for n in reversed(range(steps))
    )
    gate = '<define-gate name="top"><basic-event name="e"/></define-gate>'
    return ["compile", fault_tree(gate + parameters, [("e", earlier[-1])]), "-o", "c.qdag"]


@trial([100], 256, "nest over the limit")
def nested_expressions(depth):
    yield derived_event(depth, "@")


@trial([1000], 2**14, "16384 bits")
def bits_in_a_fault_tree(bits):
    """Each squaring doubles the bits, and the limit is on the operands."""
    yield derived_event((bits - 1).bit_length() - 1, "<mul>@@</mul>")
