//! Whether the peers of an old protocol fit a new one is asked of the macro, the handshake and `shades breaking`. Here
//! all answer it for the same random pairs. `RUNS` makes it longer.

#[path = "../../../syntax/tests/checks/unfolding"]
mod unfolding {
    pub mod compare;
    pub mod pairs;
    pub mod run;
    pub mod types;
}

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;
use unfolding::compare::{has_difference, part_after};
use unfolding::run::Run;
use unfolding::types::{Protocol, Type, WIDTH};

/// An old protocol and a new one, on which the commands and plain unfolding agree.
struct Pair {
    seed: u64,
    sides: [Protocol; 2],
    fits: bool,
}

fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn shades(folder: &Path, arguments: &[&str]) -> Value {
    let output = Command::new(env!("CARGO_BIN_EXE_shades")).current_dir(folder).args(arguments).arg("--json").output();
    serde_json::from_slice(&output.unwrap().stdout).unwrap()
}

/// `None` if a side is not well formed, or a verdict is unknown.
fn pair(folder: &Path, seed: u64) -> Option<Pair> {
    let random = &mut Rng::with_seed(seed);
    let (open, counter, part) = unfolding::pairs::open(random);
    let mut sides = open.map(|side| side.filled(if random.u8(..4) == 0 { random.u64(..40) } else { counter }, &part));
    for side in &mut sides {
        // The handshake does not compare payloads.
        side.each(&mut |ty| {
            if let Type::Message(_, payload) = ty {
                *payload = WIDTH;
            }
        });
    }
    let ([old, new], fuel) = (&sides, "#![session(fuel = 30_000)]");
    let files = [
        ("old.session", format!("{fuel} {}", old.text("A"))),
        ("new.session", format!("{fuel} {}", new.text("A"))),
        ("claim.session", format!("{fuel} {} {} assert subtype(A, B);", old.text("A"), new.text("B"))),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    let context = format!("seed {seed}:\n{}", files[2].1);

    let fits = match shades(folder, &["check", "claim.session"])["diagnostics"][0]["code"].as_str() {
        None => true,
        Some("not-subtype") => false,
        Some("ill-formed" | "unknown") => return None,
        Some(code) => panic!("{code}, {context}"),
    };
    let (report, runs) = (shades(folder, &["breaking", "old.session", "new.session"]), sides.each_ref().map(Run::new));
    let finding = &report["definitions"][0];
    match (finding["verdict"].as_str().unwrap(), fits) {
        ("unchanged" | "fits", true) => assert!(!has_difference(runs, true), "{context}"),
        ("breaks", false) => {
            let trace: Vec<String> = serde_json::from_value(finding["trace"].clone()).unwrap();
            assert!(part_after(runs, &trace, true), "{context}");
        }
        ("unknown", _) => return None,
        _ => panic!("{report}, {context}"),
    }
    Some(Pair { seed, sides, fits })
}

fn pairs(folder: &Path, usual_runs: u64) -> Vec<Pair> {
    let runs = std::env::var("RUNS").map_or(usual_runs, |runs| runs.parse().unwrap());
    let pairs = Vec::from_iter((0..runs).filter_map(|seed| pair(folder, seed)));
    let counts = [true, false].map(|fits| pairs.iter().filter(|pair| pair.fits == fits).count() as u64);
    println!("{} fit, and {} do not", counts[0], counts[1]);
    assert!(counts.iter().all(|&count| count > runs / 8), "{counts:?}");
    pairs
}

#[test]
fn breaking_agrees_with_the_claim_and_with_unfolding() {
    pairs(&folder("breaking"), 30);
}

/// The claim of each pair's verdict must build, with its sides imported. The program lists the pairs that connect.
#[test]
#[ignore = "it builds a crate, so CI runs it"]
fn the_macro_and_the_handshake_agree_with_them() {
    let (folder, root) =
        (folder("agreement"), Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().parent().unwrap());
    let (pairs, mut modules, mut calls) = (pairs(&folder, 200), String::new(), String::new());
    for Pair { seed, sides: [old, new], fits } in &pairs {
        let [old, new] = [old.text("A"), new.text("B")].map(|text| {
            format!("session_shades::session_types! {{ #![session(fuel = 30_000)] #[session(wire)] pub {text} }}")
        });
        let claim = format!("use old::A; use new::B; assert {}subtype(A, B);", if *fits { "" } else { "!" });
        modules += &format!(
            "mod pair{seed} {{ pub mod old {{ {old} }} pub mod new {{ {new} }} session_shades::session_types! {{ {claim} }} }}\n"
        );
        calls += &format!("open::<session_shades::Dual<pair{seed}::old::A>, pair{seed}::new::B>({seed});\n");
    }
    let manifest = format!(
        "[package]\nname = 'agreement'\nedition = '2024'\n[workspace]\n[[bin]]\nname = 'agreement'\npath = 'main.rs'\n\
         [profile.dev]\ndebug = false\nincremental = false\n[dependencies]\nsession-shades = {{ path = {:?}, features = ['wire'] }}\n",
        root.join("runtime")
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    fs::write(folder.join("main.rs"), format!("{OPEN}\n{modules}\nfn main() {{\n{calls}}}")).unwrap();
    let arguments = ["run", "--quiet", "--offline", "--target-dir=target"];
    let output = Command::new(env!("CARGO")).args(arguments).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let connected = Vec::from_iter(String::from_utf8(output.stdout).unwrap().lines().map(|line| line.parse().unwrap()));
    let wrong = Vec::from_iter(pairs.iter().filter(|pair| pair.fits != connected.contains(&pair.seed)));
    assert!(wrong.is_empty(), "{:?}", Vec::from_iter(wrong.iter().map(|pair| (pair.seed, pair.fits))));
}

const OPEN: &str = r#"
#![allow(dead_code)]
use session_shades::{Error, wire};

fn open<A: wire::Wire + Send, B: wire::Wire>(seed: u64) {
    let ((a_reads, b_writes), (b_reads, a_writes)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    let peer = std::thread::spawn(|| wire::over::<A>(a_reads, a_writes));
    let own = wire::over::<B>(b_reads, b_writes);
    match (own.as_ref().err(), peer.join().unwrap().err()) {
        (None, None) => println!("{seed}"),
        (Some(error @ (Error::NotDual(_) | Error::Incompatible { .. })), Some(other)) if *error == other => {}
        errors => panic!("seed {seed}: {errors:?}"),
    }
}"#;
