//! Messages on standard error.

use std::io::Write;

use annotate_snippets::{Group, Level, Renderer};

pub fn show(groups: &[Group<'_>]) {
    // There is nowhere left to complain if standard error is closed.
    _ = writeln!(anstream::stderr(), "{}", Renderer::styled().render(groups));
}

pub fn error(message: &str) {
    show(&[Group::with_title(Level::ERROR.primary_title(message))]);
}

pub fn warning(message: &str) {
    show(&[Group::with_title(Level::WARNING.primary_title(message))]);
}
