//! Which program is expanding the macro. An editor and rustdoc need things that would only cost a build time.

use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Host {
    /// Or any program that is not known.
    Compiler,
    /// It reports no unmet bound, and follows a token to everything that has its span.
    Editor,
    Rustdoc,
}

/// No `cfg` says this: rustc warns of `rust_analyzer`, and a macro cannot read one.
pub(crate) fn host() -> Host {
    static HOST: LazyLock<Host> = LazyLock::new(|| {
        let program = std::env::current_exe().unwrap_or_default();
        match program.file_name().unwrap_or_default().to_string_lossy() {
            name if name.contains("rust-analyzer") || name.contains("proc-macro-srv") => Host::Editor,
            name if name.starts_with("rustdoc") => Host::Rustdoc,
            _ => Host::Compiler,
        }
    });
    *HOST
}

pub(crate) fn is_editor() -> bool {
    host() == Host::Editor
}
