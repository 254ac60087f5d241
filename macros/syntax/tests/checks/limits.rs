//! At each limit the input is checked, and past it refused, on the 2 MiB stack of a test's thread.

use crate::{codes, expect};

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn deep_nesting_is_refused_and_never_overflows() {
    let common = "type F<K> = ?u8.K; type D<N> = !u8.D<N + 1>;";
    let kinds = [
        ("(", ")", 120),
        ("+{ a: ", " }", 120),
        ("!(", ").end", 60),
        ("F<", ">", 120),
        ("dual ", "", 120),
        ("dual !u8.", "", 120),
    ];
    for (open, close, allowed) in kinds {
        let text = |depth| format!("type A = {}; assert equiv(A, skip; A);", nested(open, "end", close, depth));
        expect(common, &[("", &text(allowed)), ("limit", &text(200)), ("limit", &text(100_000))]);
    }
    for (open, close) in [("Vec<", ">"), ("&", ""), ("fn() -> ", ""), ("(", ",)"), ("[", "; 1]"), ("<", " as T>::U")] {
        let text = |depth| format!("type A = !{}.end;", nested(open, "u8", close, depth));
        expect(common, &[("", &text(20)), ("limit", &text(300)), ("limit", &text(100_000))]);
    }
    expect(
        common,
        &[
            ("", &format!("type A = D<{}z>;", "s ".repeat(100_000))),
            ("limit", &format!("type A = D<{}>;", nested("s(", "z", ")", 100_000))),
            ("limit", &format!("type A = ![u8; {}1].end;", "-".repeat(1000))),
            ("limit", &format!("#[session(class = {}1)] type A = end;", "-".repeat(100_000))),
        ],
    );
}

#[test]
fn sizes_and_numerals_have_limits() {
    let list = |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let stack = |count| format!("type P<S> = !u8.P<[{}, ..S]>; type A = P<[]>;", list(count, &|_| "X".to_owned()));
    let parameters = |count| format!("type A<{}> = end;", list(count, &|at| format!("T{at}")));
    expect(
        "type D<N> = !u8.D<N + 1>;",
        &[
            ("", "type A = D<4_294_967_295>;"),
            ("limit", "type A = D<4_294_967_296>;"),
            ("limit", &format!("type A = D<{}>;", "9".repeat(100_000))),
            ("", "type A<64> = end;"),
            ("limit", "type A<N + 65> = end;"),
            ("", &stack(256)),
            ("limit", &stack(257)),
            ("", &parameters(256)),
            ("limit", &parameters(257)),
        ],
    );
}

#[test]
fn long_inputs_take_no_stack() {
    let chain = |line: &dyn Fn(usize) -> String| (0..5000).map(line).collect::<String>();
    assert_eq!(codes(&format!("type A = {}end; assert dual(A, dual A);", "!u8.".repeat(20_000))), "");
    assert_eq!(
        codes(&format!("type H = !u8; type A = {}end; assert equiv(A, H; A);", "H; ".repeat(5000))),
        "not-equivalent"
    );
    assert_eq!(
        codes(&(chain(&|at| format!("type A{at} = A{};", at + 1)) + "type A5000 = !u8; assert equiv(A0, !u8);")),
        ""
    );
    assert_eq!(codes(&(chain(&|at| format!("type A{at} = A{};", at + 1)) + "type A5000 = A0;")), "non-contractive");
}
