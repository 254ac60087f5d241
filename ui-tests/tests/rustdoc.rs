//! A protocol's page in a user's documentation.

use std::fs;
use std::path::Path;
use std::process::Command;

const LIBRARY: &str = r#"
//! A shop.
/// What is sold.
pub struct Article;
struct Secret;
mod other {
    session_shades::session_types! { pub type Bye = !u8.end; }
}
session_shades::session_types! {
    use other::Bye;

    /// A shop's counter.
    pub type Shop = &{
        price: ?Article.+{ known: !Option<u32>.Shop, unknown: Shop },
        order: ?(N: u32).Items<N>; !bool; Shop,
        leave_the_shop: Bye,
    };
    /// So many articles.
    pub type Items<0> = skip;
    pub type Items<N + 1> = ?Article.Items<N>;
    /// It has a private payload, and odd ones.
    pub type Odd<T> = !Secret.!Vec<T>.!&'static str.!Box<dyn Iterator<Item = [u8; 2]> + Send>.end;
}
"#;

#[test]
#[ignore = "it is slow, so CI runs it"]
fn the_page_tells_the_protocol() {
    let (root, project) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap(),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("rustdoc"),
    );
    let dependency = format!("session-shades = {{ path = {:?}, features = ['diagrams'] }}", root.join("runtime"));
    fs::create_dir_all(project.join("src")).unwrap();
    fs::write(
        project.join("Cargo.toml"),
        format!("[package]\nname = 'shop'\nedition = '2024'\n[workspace]\n[dependencies]\n{dependency}\n"),
    )
    .unwrap();
    fs::write(project.join("src/lib.rs"), LIBRARY).unwrap();
    fs::copy(root.join("Cargo.lock"), project.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["doc", "--offline", "--no-deps", "--target-dir=target"]).env("RUSTDOCFLAGS", "-D warnings");
    let output = cargo.current_dir(&project).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let page = fs::read_to_string(project.join("target/doc/shop/struct.Shop.html")).unwrap();
    for wanted in [
        "{<br>    <a href=\"enum.ShopChoice.html#variant.Price\"",
        "href=\"struct.Article.html\"",
        "href=\"struct.Items.html\"",
        ">?Article</text>",
        ">!u8</text>",
    ] {
        assert!(page.contains(wanted), "{wanted}");
    }
    for unwanted in ["id=\"trait-implementations\"", "__V0", "impl-Facing", "impl-Step", ">?d", "session_shades::types"]
    {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
}
