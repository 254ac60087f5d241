//! `shades fmt`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

fn file(name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("format");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("rustfmt.toml"), "max_width = 60 # narrow\n").unwrap();
        folder
    });
    std::fs::write(FOLDER.join(name), content).unwrap();
    FOLDER.join(name)
}

fn shades(arguments: &[&str], files: &[&Path]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_shades")).args(arguments).args(files).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// It checks too that `--check` agrees, and that a second run changes nothing.
fn formatted(name: &str, content: impl AsRef<[u8]>) -> Vec<u8> {
    let path = file(name, &content);
    let check = shades(&["fmt", "--check"], &[&path]).0;
    assert_eq!(std::fs::read(&path).unwrap(), content.as_ref());
    assert_eq!(shades(&["fmt"], &[&path]), (0, String::new()));
    let after = std::fs::read(&path).unwrap();
    assert_eq!(check, i32::from(after != content.as_ref()));
    assert_eq!(shades(&["fmt", "--check"], &[&path]), (0, String::new()), "{}", String::from_utf8_lossy(&after));
    after
}

const TIDY: &str = r#"#![session(fuel = 1_000)]
use other::{A, B as C};

/// It adds.
#[session(wire)]
pub(crate) type Calc = &{
    // The usual.
    add: ?i64.?i64.!i64.Calc, // No overflow.

    #[deprecated]
    more: +{ yes: ?(N: u32).Many<N + 1>, no: end },
    quit: end,
};
type Many<0> = dual (!&'static str; ?[u8; 2 * 2]);
type Stack<[A, ..S]> = !Box<dyn Fn(u8) -> u8 + Send>.
    Stack<S>;
type Paths = !::std::string::String.?(u8, bool).!ty!(1 +1);
assert for<N> !equiv(Many<N>, /* not */ dual Calc);
assert dual(A, C);
"#;

#[test]
fn spaces_and_lines_are_made_regular() {
    let untidy = r#"

 #![session(fuel = 1_000)] use other :: { A ,B as C } ;



/// It adds.
#[session(wire)] pub ( crate ) type Calc=& {

// The usual.
add : ? i64 . ?i64.
   !i64 .Calc ,   // No overflow.

#[deprecated] more:+{yes:?( N :u32).Many< N+1 >,no:end,},quit:end};type Many<0>=dual(! & 'static str;?[u8; 2 * 2]);
type Stack<[A,..S]>= !Box<dyn Fn(u8)->u8+Send>.Stack<S>; type Paths = !::std::string::String.?(u8,bool).!ty!(1 +1);
assert for <N>! equiv (Many<N>,/* not */dual Calc);assert dual (A,C);"#;
    assert_eq!(String::from_utf8(formatted("untidy.session", untidy)).unwrap(), TIDY);
}

#[test]
fn nothing_outside_the_macro_changes() {
    let rust = |first: &str, second: &str| {
        format!(
            "#!/bin/sh\nfn  main( ){{ let _ = \"e\u{301} session_types! {{ type  X }}\";\n\ta::session_types!{{{first}}}  }}\n\
             macro_rules! m {{ ($t:ty) => {{ session_types! {{ type  A=!$t; }} }} }}\nsession_types!({second});"
        )
    };
    let tidy = rust("\n\t\ttype A = end;\n\t\ttype B = A;\n\t", "type C = !u8.C;");
    assert_eq!(
        String::from_utf8(formatted("code.rs", rust("type A=end;type B=A;", " type C = ! u8 . C ; "))).unwrap(),
        tidy
    );
}

#[test]
fn a_file_is_saved_as_it_was() {
    let (untidy, tidy) = ("// é\r\ntype A=end;type B=A;", "// é\r\ntype A = end;\r\ntype B = A;\r\n");
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}\u{1a}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.into(),
    ];
    for encode in encodings {
        assert_eq!(formatted("saved.session", encode(untidy)), encode(tidy));
    }
}

#[test]
fn a_file_with_a_syntax_error_is_left_and_the_others_are_formatted() {
    let broken = "session_types! { type  A=end; }\nsession_types! { type B = &{ a end }; }";
    let (bad, good) = (file("broken.rs", broken), file("after.session", "type A=Unknown;"));
    let (status, said) = shades(&["fmt"], &[&bad, &good]);
    assert!(status == 1 && said.contains("broken.rs:2"), "{said}");
    assert_eq!([bad, good].map(|path| std::fs::read_to_string(path).unwrap()), [broken, "type A = Unknown;\n"]);
    assert_eq!(shades(&["fmt"], &[Path::new("missing.session")]).0, 2);
}

#[test]
fn every_token_and_comment_is_kept_wherever_it_stands() {
    let source = "pub type A < N > = & { a : ! Vec < u8 > . + { b : A < N + 1 > , c : skip , } ; ? ( u8 , bool ) . end , \
        # [doc(hidden)] d : dual ( B ; B ) } ; use x :: { Y , Z } ; type B = & { a_long_label : ! String . ? String . ! String . \
        ? String . ! String . ? String . ! String . B } ; assert for < N > ! dual ( A < N > , B ) ;";
    let essence = |text: &str| text.replace(|letter: char| letter.is_whitespace() || letter == ',', "");
    let mut texts = Vec::new();
    for seed in 0..300 {
        let (mut random, mut text) = (fastrand::Rng::with_seed(seed), String::new());
        for (number, token) in source.split(' ').enumerate() {
            text += token;
            for _ in 0..random.usize(1..3) {
                text += &match random.u8(..60) {
                    0 => format!(" // c{number}\n"),
                    1 => format!("/* c{number} /* in */ */"),
                    2 => format!("/* c{number}\n  d */"),
                    3 | 4 => "\n\n".to_owned(),
                    5..10 => "\n".to_owned(),
                    _ => " ".to_owned(),
                };
            }
        }
        texts.push((file(&format!("random{seed}.session"), &text), text));
    }
    let paths = Vec::from_iter(texts.iter().map(|(path, _)| path.as_path()));
    assert_eq!(shades(&["fmt"], &paths), (0, String::new()));
    assert_eq!(shades(&["fmt", "--check"], &paths), (0, String::new()));
    for (path, text) in &texts {
        assert_eq!(essence(&std::fs::read_to_string(path).unwrap()), essence(text), "{}", path.display());
    }
}
