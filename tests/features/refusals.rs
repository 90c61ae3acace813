//! The refusals that are allowed. Any other error fails the test.

use qdag::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    /// The evidence, with what is given, has probability 0.
    Impossible,
    /// `--method lifted`, on a model or with options that cannot be lifted.
    CannotLift,
    /// `--open` names a parameter that arithmetic reads.
    ParameterInTerm,
    /// `mpe` on a circuit that has hidden variables, and was compiled without `--map`.
    NeedsMap,
    /// Derivatives of a circuit that has no open parameter.
    NeedsOpen,
}

impl Refusal {
    pub const ALL: [Self; 5] = [
        Self::Impossible,
        Self::CannotLift,
        Self::ParameterInTerm,
        Self::NeedsMap,
        Self::NeedsOpen,
    ];

    /// Whether `error` is this refusal, of the right kind and with its remedy.
    pub fn matches(self, error: &Error) -> bool {
        let (kinds, complaint, remedy): (&[_], _, _) = match self {
            Self::Impossible => (&[ErrorKind::Impossible], "impossible", ""),
            Self::CannotLift => {
                (&[ErrorKind::Model, ErrorKind::Limit], "lifting does not apply: ", "")
            }
            Self::ParameterInTerm => (&[ErrorKind::Model], "cannot be open", "--set"),
            Self::NeedsMap => (&[ErrorKind::Query], "most probable explanation", "--map"),
            Self::NeedsOpen => (&[ErrorKind::Query], "no open parameters", "--open"),
        };
        kinds.contains(&error.kind())
            && error.message().contains(complaint)
            && error.help().is_some_and(|help| !help.is_empty() && help.contains(remedy))
    }
}

/// The refusals whose flag is set.
pub fn allowed<const N: usize>(flags: [(Refusal, bool); N]) -> Vec<Refusal> {
    flags.into_iter().filter_map(|(refusal, is_on)| is_on.then_some(refusal)).collect()
}
