//! Names that the strictest reader of a format accepts: `friends(1,2)` becomes `friends_1_2`.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::import::originals;
use crate::network::{Network, Node, NodeId, Role};
use crate::text::names::quoted;
use crate::variables::States;

pub(super) struct Rules {
    pub keywords: &'static [&'static str],
    /// Whether a state can be written as it is, although it is no identifier.
    pub holds_state: fn(&str) -> bool,
}

impl Rules {
    fn is_identifier(&self, name: &str) -> bool {
        name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !self.keywords.contains(&name)
    }

    fn identifier_like(&self, name: &str) -> String {
        let plain = name.nfkd().filter(|&c| !is_combining_mark(c)).collect::<String>();
        let plain = plain.replace("<=", " le ").replace(">=", " ge ");
        let plain = plain.replace('<', " lt ").replace('>', " gt ").replace('+', " plus ");
        let words = plain.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
        if self.is_identifier(&joined) { joined } else { format!("x_{joined}") }
    }

    /// Distinct names. Those that are `kept` stay as they are; the rest become identifiers.
    fn distinct(&self, names: Vec<(String, bool)>) -> Vec<String> {
        let kept = names.iter().filter(|(_, is_kept)| *is_kept);
        let mut taken: FxHashSet<String> = kept.map(|(name, _)| name.clone()).collect();
        let mut suffixes = FxHashMap::<String, usize>::default();
        let mut fresh = |name: &str| {
            let stem = self.identifier_like(name);
            let (mut candidate, suffix) = (stem.clone(), suffixes.entry(stem.clone()).or_insert(1));
            while !taken.insert(candidate.clone()) {
                *suffix += 1;
                candidate = format!("{stem}_{suffix}");
            }
            candidate
        };
        names.into_iter().map(|(name, is_kept)| if is_kept { name } else { fresh(&name) }).collect()
    }
}

/// How each node's name and states are written.
pub(super) struct Spelling {
    names: Vec<String>,
    states: Vec<States>,
}

impl Spelling {
    pub fn new(network: &Network, rules: &Rules) -> Self {
        let wanted = |node: &Node| match node.role {
            Role::Auxiliary => (format!("{} aux", node.name), false),
            _ => (node.name.clone(), rules.is_identifier(&node.name)),
        };
        let names = rules.distinct(network.nodes.iter().map(wanted).collect());
        let wanted = |state: &String| {
            (state.clone(), rules.is_identifier(state) || (rules.holds_state)(state))
        };
        let mut lists = FxHashMap::<&States, States>::default();
        let states = network.nodes.iter().map(|node| {
            let spell = || rules.distinct(node.states.iter().map(wanted).collect()).into();
            lists.entry(&node.states).or_insert_with(spell).clone()
        });
        Self { names, states: states.collect() }
    }

    pub fn name(&self, node: NodeId) -> &str {
        &self.names[node as usize]
    }

    pub fn states(&self, node: NodeId) -> &[String] {
        &self.states[node as usize]
    }

    /// The properties that let this crate's readers undo the changes to `node`.
    pub fn properties(&self, network: &Network, node: NodeId) -> Vec<(&'static str, String)> {
        originals::properties(&network.nodes[node as usize], self.name(node), self.states(node))
    }

    pub fn warnings(&self, network: &Network) -> Vec<String> {
        let nodes = || (0..).zip(&network.nodes).filter(|(_, node)| node.role != Role::Auxiliary);
        let names = nodes().map(|(id, node)| (&*node.name, self.name(id)));
        let states = nodes().flat_map(|(id, node)| node.states.iter().zip(self.states(id)));
        let states = states.map(|(old, new)| (old.as_str(), new.as_str()));
        let constant = nodes().find(|(_, node)| node.states.len() == 1).map(|(_, node)| {
            format!("{} has only one state, which pyAgrum refuses", quoted(&node.name))
        });
        [changes("variable", names), changes("state", states), constant]
            .into_iter()
            .flatten()
            .collect()
    }
}

fn changes<'a>(what: &str, pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Option<String> {
    let mut changed = pairs.filter(|(old, new)| old != new);
    let (old, new) = changed.next().map(|(old, new)| (quoted(old), quoted(new)))?;
    let others = match changed.count() {
        0 => String::new(),
        count => format!(", and {count} more are renamed likewise"),
    };
    Some(format!(
        "the format cannot hold the {what} name {old}: other tools will see {new}{others}; qdag \
         reads the old names back"
    ))
}
