//! The front end's bounds on its input. `docs/language.md` lists them with those of the calculus.

/// The most bytes in one file, whether a program, a policy or any other input.
pub const FILE_SIZE_LIMIT: usize = 32 << 20;
/// The most bytes that one program reads, counting a file each time that it is included.
pub(crate) const SOURCE_SIZE: usize = 64 << 20;
/// The most `#include`s inside one another.
pub(crate) const INCLUDE_DEPTH: usize = 200;
/// The most `#include`s in all.
pub(crate) const INCLUDES: usize = 20_000;
/// The most tokens in a program, and the most that its macros may handle.
pub(crate) const TOKENS: usize = 4_000_000;
/// The deepest nesting of macro calls in arguments, and of one `#if` condition.
pub(crate) const MACRO_DEPTH: u32 = 200;
/// The deepest nesting of statements, and of expressions. Each link of a chain is one level.
pub(crate) const NESTING: u32 = 50_000;
/// The deepest nesting of types, of instances, and of `.f`, `[i]` and `[h:l]` on one another.
pub(crate) const TYPE_DEPTH: u32 = 200;
/// The most overloads of one name.
pub(crate) const OVERLOADS: usize = 64;
/// The most parameters, type parameters or annotations of one declaration.
pub(crate) const PARAMETERS: usize = 1_000;
/// The most instances and copies of generic functions.
pub(crate) const INSTANCES: u32 = 50_000;
/// The most nodes in the elaborated program, with every copy written out.
pub(crate) const NODES: u64 = 4_000_000;
/// The most bytes in an identifier.
pub(crate) const WORD_LENGTH: usize = 4_096;
/// The most bytes in a control-plane name or a joined string.
pub(crate) const NAME_LENGTH: usize = 1 << 16;
/// The most bytes in a path of a policy.
pub(crate) const PATH_LENGTH: usize = 1_000;

/// The instances of an array that has a run-time index.
pub(crate) const CHOICES: usize = 1024;
/// The tokens of a width, outside parentheses.
pub(crate) const WIDTH_TOKENS: usize = 256;
