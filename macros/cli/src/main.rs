//! The `shades` command.

fn main() {}
