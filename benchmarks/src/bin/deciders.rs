//! The cost of checking. The arguments are `.cases` files. Run it without `--release` too, as macros are built so.

use benchmarks::{median, memory, seconds};
use session_shades_syntax::{Program, Spellings, parse};
use session_shades_theory::Decider;

const ORDINARY: &str = "
    pub type Store = &{ begin: Transaction, stats: !u64.Store, quit: end };
    pub type Transaction = &{
        get: ?String.!Option<Vec<u8>>.Transaction,
        put: ?String.?Vec<u8>.Transaction,
        scan: ?String.Rows; Transaction,
        commit: +{ done: Store, conflict: !String.Store },
        rollback: Store,
    };
    pub type Rows = +{ row: !(String, Vec<u8>).Rows, last: skip };
    pub type Client = +{ begin: Open, stats: ?u64.Client, quit: end };
    pub type Open = +{
        get: !String.?Option<Vec<u8>>.Open,
        put: !String.!Vec<u8>.Open,
        scan: !String.Scanning,
        commit: &{ done: Client, conflict: ?String.Client },
        rollback: Client,
    };
    pub type Scanning = &{ row: ?(String, Vec<u8>).Scanning, last: Open };
    assert dual(Store, Client);";

/// Claims that use up the default fuel. The last has a grammar and a counter, so every method works on it.
fn endless() -> [(&'static str, String); 3] {
    let grid =
        "type Row<0> = skip; type Row<N + 1> = !u8; Row<N>; type G<0, W> = end; type G<H + 1, W> = Row<W>; G<H, W>;";
    let wide = "type P<[]> = end; type P<[X, ..S]> = !u8.P<S>; type P<[Y, ..S]> = ?u8.P<S>;
        type A<S, H, W> = +{ x: A<[X, ..S], H + 1, W>, y: A<[Y, ..S], H, W + 1>, count: G<H, W>, play: P<S> };
        type B<S, H, W> = +{ x: B<[X, ..S], H + 1, W>, y: B<[Y, ..S], H, W + 1>, count: G<W, H>, play: P<S> };";
    let level = |at: usize| {
        let parts = |name, count| format!("type {name}{} = {}", at + 1, format!("{name}{at}; ").repeat(count));
        parts("A", 2 + at / 16) + &parts("B", 3 - at / 16)
    };
    let levels: String = (0..32).map(level).collect();
    let leaves = "type A0 = &{ a: skip, b: Row<3> }; type B0 = &{ a: skip, b: Row<3> };";
    [
        ("two counters, a narrow tree", format!("{grid} assert for<H, W> equiv(G<H, W>, G<W, H>);")),
        ("a stack and two counters, a wide tree", format!("{grid} {wide} assert equiv(A<[], 0, 0>, B<[], 0, 0>);")),
        ("a grammar with long parts", format!("{grid} {leaves} {levels} assert equiv(A32, B32);")),
    ]
}

fn resolved(text: &str) -> Program {
    parse(text.parse().unwrap(), &|_| true).resolve()
}

/// The seconds from text to diagnostics, and their codes.
fn check(text: &str) -> (f64, Vec<&'static str>) {
    let mut codes = Vec::new();
    let time = seconds(|| {
        let mut program = resolved(text);
        program.check(Spellings::Decide);
        codes.extend(program.diagnostics.iter().map(|diagnostic| diagnostic.code.name()));
    });
    (time, codes)
}

/// The seconds for all that the theory does with a program that has been parsed. It takes none with counts or parts,
/// which are expanded for each question.
fn decide(program: &Program) -> f64 {
    seconds(|| {
        let Ok(decider) = Decider::new(&program.system) else { return };
        if decider.unguarded().is_empty() && decider.ill_formed_definitions().is_empty() {
            program
                .assertions
                .iter()
                .for_each(|assertion| drop(std::hint::black_box(decider.decide(&assertion.claim))));
        }
    })
}

/// Two rings of `states` states each, of which the second has its labels the other way round.
fn rings(states: usize) -> String {
    let state = |at: usize| {
        let (next, far) = ((at + 1) % states, (at * 7 + 3) % states);
        format!("type A{at} = &{{ a: A{next}, b: !u8.A{far} }}; type B{at} = +{{ b: ?u8.B{far}, a: B{next} }};\n")
    };
    (0..states).map(state).collect::<String>() + "assert dual(A0, B0);"
}

fn main() {
    let mut total = 0.0;
    for path in std::env::args().skip(1) {
        let text = std::fs::read_to_string(&path).unwrap();
        let cases: Vec<(&str, &str)> = text.split("//// ").skip(1).map(|case| case.split_once('\n').unwrap()).collect();
        let times: Vec<f64> = cases.iter().map(|(_, body)| check(body).0).collect();
        let deciding: f64 =
            cases.iter().map(|(_, body)| resolved(body)).map(|p| median((0..3).map(|_| decide(&p)).collect())).sum();
        let (slowest, (header, _)) = times.iter().zip(&cases).max_by(|a, b| a.0.total_cmp(b.0)).unwrap();
        let (sum, name) = (times.iter().sum::<f64>(), header.split(' ').next().unwrap());
        println!(
            "{:20} {:4} cases {sum:7.3} s; parsing apart {:9.1} µs each; slowest {:7.1} ms, {name}",
            path.rsplit('/').next().unwrap(),
            cases.len(),
            deciding * 1e6 / cases.len() as f64,
            slowest * 1e3
        );
        total += sum;
    }
    println!("all files: {total:.3} s");
    assert_eq!(check(ORDINARY).1, [""; 0]);
    println!("an ordinary protocol of 20 lines: {:.2} ms", median((0..21).map(|_| check(ORDINARY).0).collect()) * 1e3);
    for (name, text) in endless() {
        let (time, codes) = check(&text);
        assert_eq!(codes, ["unknown"]);
        println!("out of fuel, {name}: {time:.2} s; peak memory so far {:.0} MB", memory("VmHWM") / 1e3);
    }
    let [small, large] =
        [1000, 10_000].map(|states| resolved(&rings(states))).map(|p| median((0..5).map(|_| decide(&p)).collect()));
    println!(
        "recursive, 1,000 and 10,000 states a side: {:.1} ms and {:.1} ms, {:.1} x",
        small * 1e3,
        large * 1e3,
        large / small
    );
}
