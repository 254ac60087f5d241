//! The procedural macro behind `session-shades`.
