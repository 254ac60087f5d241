//! Bounds on what a system may contain. Within them no procedure overflows the stack.

/// How deeply types may be written inside each other.
pub const NESTING: usize = 128;

/// How many parameters a definition, or variables a claim, may have.
pub const PARAMETERS: usize = 256;

/// The largest numeral in an argument.
pub const NUMERAL: u64 = u32::MAX as u64;

/// The largest numeral in a pattern, and the most symbols that a stack pattern may spell out.
pub const PATTERN: u64 = 64;

/// The most symbols that a stack argument may spell out.
pub const STACK: usize = 256;
