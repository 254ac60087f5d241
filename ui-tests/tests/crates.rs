//! Kinds and copies of crates that no one workspace can have, built by rustc itself.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A folder in which crates are compiled against the library, all as one package at one version.
struct Crates(PathBuf);

impl Crates {
    fn new(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&folder).unwrap();
        Self(folder)
    }

    /// The errors, if there are any.
    fn compile(&self, file: &str, source: &str, arguments: &[&str]) -> Result<(), String> {
        let built = std::env::current_exe().unwrap().with_file_name("");
        let is_library = |path: &PathBuf| {
            let name = path.file_name().unwrap().to_string_lossy();
            name.starts_with("libsession_shades-") && name.ends_with(".rlib")
        };
        let libraries = fs::read_dir(&built).unwrap().map(|entry| entry.unwrap().path()).filter(is_library);
        let library = libraries.max_by_key(|path| path.metadata().unwrap().modified().unwrap()).unwrap();
        fs::write(self.0.join(file), source).unwrap();
        let output = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"))
            .current_dir(&self.0)
            .envs([("CARGO_PKG_NAME", "proto"), ("CARGO_PKG_VERSION", "0.1.0"), ("CARGO_CRATE_NAME", "proto")])
            .args(["--edition=2024", "--emit=metadata", "-L.", file])
            .arg(format!("-Ldependency={}", built.display()))
            .arg(format!("--extern=session_shades={}", library.display()))
            .args(arguments)
            .output()
            .unwrap();
        output.status.success().then_some(()).ok_or_else(|| String::from_utf8_lossy(&output.stderr).into_owned())
    }

    fn claim(&self, claim: &str) -> Result<(), String> {
        let imports = "use old::Service as Old; use new::Service as New;";
        let source = format!("session_shades::session_types! {{ {imports} assert {claim}; }} fn main() {{}}");
        self.compile("app.rs", &source, &["--extern=old=libold.rmeta", "--extern=new=libnew.rmeta"])
    }
}

#[test]
fn two_copies_of_a_package_keep_their_own_imports() {
    let crates = Crates::new("imports");
    for (copy, labels) in [("old", "get: !u64, put: ?u64"), ("new", "get: !u64")] {
        let source = format!(
            "mod parts {{ session_shades::session_types! {{ pub type Menu = &{{ {labels} }}; }} }}
             session_shades::session_types! {{ use parts::Menu; pub type Service = ?u8.Menu; end; }}"
        );
        let (metadata, output) = (format!("-Cmetadata={copy}"), format!("-olib{copy}.rmeta"));
        crates.compile("lib.rs", &source, &["--crate-type=lib", "--crate-name=proto", &metadata, &output]).unwrap();
    }
    assert!(crates.claim("subtype(Old, New)").unwrap_err().contains("[not-subtype]"));
    assert_eq!(crates.claim("subtype(New, Old)"), Ok(()));
}

#[test]
fn two_copies_of_a_package_keep_their_own_payloads() {
    let crates = Crates::new("payloads");
    // Each way in which rustc may be told which crate it compiles.
    let namings: [fn(&str) -> [String; 2]; 4] = [
        |copy| ["lib.rs".into(), format!("--crate-name\nproto\n-C\nmetadata={copy}")],
        |copy| ["lib.rs".into(), format!("--crate-name=proto\n--codegen=metadata={copy}")],
        |copy| ["lib.rs".into(), format!("--crate-name\n{copy}")],
        |copy| [format!("{copy}.rs"), "--crate-type=lib".into()],
    ];
    for (naming, is_in_file) in namings.into_iter().flat_map(|naming| [(naming, false), (naming, true)]) {
        for (copy, id) in [("old", "u32"), ("new", "u64")] {
            let source = format!("type Id = {id}; session_shades::session_types! {{ pub type Service = ?Id.end; }}");
            let ([file, arguments], output) = (naming(copy), format!("-olib{copy}.rmeta"));
            fs::write(crates.0.join("arguments"), &arguments).unwrap();
            let given = if is_in_file { vec!["@arguments"] } else { arguments.lines().collect() };
            crates.compile(&file, &source, &[&given[..], &["--crate-type=lib", &output]].concat()).unwrap();
        }
        assert!(crates.claim("equiv(Old, New)").unwrap_err().contains("[not-equivalent]"), "{:?}", naming("old"));
    }
}

#[test]
fn a_crate_of_procedural_macros_may_have_protocols() {
    let source = "
        #![deny(warnings)]
        session_shades::session_types! { type Job = ?String.!String.end; }
        mod worker { session_shades::session_types! { pub type Task = ?String.end; } }
        session_shades::session_types! { use {Job, worker::Task}; assert !equiv(Job, Task); }";
    assert_eq!(Crates::new("macros").compile("macros.rs", source, &["--crate-type=proc-macro"]), Ok(()));
}
