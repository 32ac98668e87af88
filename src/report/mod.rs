//! What is said about an input, a grammar or a rule file, and the wording of it.

mod ambiguity;
mod count;
mod diagnostic;
mod dropped;
mod error;
mod escape;
mod excerpt;
mod invisible;
mod messages;
mod outcome;
mod policy;
mod repairs;
mod rivals;
mod trace;
mod unclosed;

pub use self::ambiguity::Ambiguity;
pub(crate) use self::ambiguity::stored;
pub use self::count::Count;
pub(crate) use self::diagnostic::Finding;
pub use self::diagnostic::{Diagnostic, DiagnosticKind, exceeded};
pub use self::dropped::{Dropped, Rule};
pub use self::error::Error;
pub(crate) use self::escape::quote;
pub use self::escape::{printable, write_json};
pub(crate) use self::messages::Reporter;
pub(crate) use self::outcome::surveying;
pub(crate) use self::policy::Handling;
pub use self::policy::OnAmbiguity;
