//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

/// Checks, shows and translates session types.
///
/// A FILE is a `.session` file (the body of a `session_types!` invocation), a Rust file with such invocations, or `-`
/// for standard input. The exit status is 0 for yes, 1 when something is refused, and 2 when the command cannot run.
#[derive(Parser)]
#[command(name = "shades", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub verb: Verb,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Checks definitions and claims, as the macro does
    #[command(after_help = "Examples:\n  shades check src/protocol.rs\n  shades check --json *.session")]
    Check {
        /// Print a line of JSON for each file
        #[arg(long)]
        json: bool,
        /// `.session` files, Rust files, or `-`. A `use` in one may lead to another
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Formats `.session` files, and the invocations in Rust files
    #[command(after_help = "Examples:\n  shades fmt src/protocol.rs\n  git ls-files '*.rs' | xargs shades fmt --check")]
    Fmt {
        /// Change nothing, and name the files that are not formatted
        #[arg(long)]
        check: bool,
        /// `.session` files, Rust files, or `-`, which goes to standard output
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Gives the class of each definition, or of one type, and what can be decided about it
    #[command(after_help = "Examples:\n  shades classify paper.session\n  shades classify paper.session 'Counter<0>'")]
    Classify {
        #[command(flatten)]
        input: Input,
        /// A type, such as `Counter<0>`
        #[arg(value_name = "TYPE")]
        session: Option<String>,
    },
    /// Draws the top of a type's tree
    #[command(after_help = "Example:\n  shades tree paper.session 'Counter<0>' --depth 3")]
    Tree {
        #[command(flatten)]
        subject: Subject,
        /// How many edges deep to go
        #[arg(long, short, default_value_t = 4)]
        depth: usize,
    },
    /// Lists a type's traces, one a line
    #[command(after_help = "Example:\n  shades traces paper.session Loop --depth 3")]
    Traces {
        #[command(flatten)]
        subject: Subject,
        /// The most letters in a trace
        #[arg(long, short, default_value_t = 4)]
        depth: usize,
    },
    /// Says whether a word is a trace of a type, and if not, where it goes wrong
    #[command(after_help = "Letters:\n  &label, +label  a branch that is offered, or selected\n  !c, ?c          \
        past a send, or a receive\n  !3, ?3          past a count, with that value\n  !d, ?d          into its payload\n  :u64            the Rust type there\n  \
        end             the end of a session\n\nA trace from an error will do too.\n\nExamples:\n  \
        shades accepts paper.session 'Counter<0>' '&inc &dump !c end'\n  shades accepts calc.session Calc '&add, ?i64'")]
    Accepts {
        #[command(flatten)]
        subject: Subject,
        /// Letters, with spaces or commas between them; none for the empty word
        word: Vec<String>,
    },
    /// Checks the JSON lines of a recorded session, and names the first that leaves the protocol
    #[command(after_help = "Example:\n  shades replay calc.session Calc --sent server.log --received client.log")]
    Replay {
        #[command(flatten)]
        subject: Subject,
        /// The lines that the side with this TYPE sent, or `-`
        #[arg(long, value_name = "LOG")]
        sent: PathBuf,
        /// The lines that it received, or `-`
        #[arg(long, value_name = "LOG")]
        received: PathBuf,
    },
    /// Builds the finite-state, one-counter, pushdown or two-counter automaton of a type
    #[command(after_help = "Examples:\n  shades automaton paper.session 'Counter<0>' > counter.json\n  \
        shades automaton paper.session 'Meta<[]>' --format svg > meta.svg")]
    Automaton {
        #[command(flatten)]
        subject: Subject,
        /// How to write it
        #[arg(long, short, value_enum, default_value_t = Format::Json)]
        format: Format,
    },
    /// Writes equations for an automaton that is given as JSON
    #[command(after_help = "Example:\n  shades automaton paper.session Tree | shades from-automaton -")]
    FromAutomaton {
        /// A JSON file, or `-`
        file: PathBuf,
    },
    /// Writes a type as pushdown or as nested equations
    #[command(after_help = "Example:\n  shades convert paper.session Tree --to pushdown")]
    Convert {
        #[command(flatten)]
        subject: Subject,
        /// The class to write it in
        #[arg(long, value_enum)]
        to: Target,
    },
    /// Writes the other side's equations, without `dual`
    #[command(after_help = "Example:\n  shades dual paper.session 'Counter<0>'")]
    Dual {
        #[command(flatten)]
        subject: Subject,
    },
    /// Decides whether two types are equivalent, and gives a certificate or a trace
    #[command(after_help = "Examples:\n  shades equiv paper.session 'Meta<[]>' Nest\n  \
        shades equiv --dual paper.session Loop '?end.dual Loop'")]
    Equiv {
        #[command(flatten)]
        sides: Sides,
        /// Decide whether they are dual instead
        #[arg(long)]
        dual: bool,
    },
    /// Decides whether an endpoint of the first type can be used as one of the second
    #[command(after_help = "Example:\n  shades subtype calc.session OldServer NewServer")]
    Subtype(Sides),
    /// Decides whether two types can talk to each other: each offers all that the other may select
    #[command(after_help = "Example:\n  shades compatible calc.session Server Client")]
    Compatible(Sides),
    /// Says, for each definition, whether the peers of an old version of a file still fit the new one
    #[command(after_help = "Example:\n  git show v1.0:src/protocol.rs | shades breaking - src/protocol.rs")]
    Breaking(Revisions),
}

#[derive(Args)]
pub struct Sides {
    #[command(flatten)]
    pub input: Input,
    /// The first type
    pub a: String,
    /// The second type
    pub b: String,
    /// The most work to do, in place of the file's `fuel`
    #[arg(long)]
    pub fuel: Option<u64>,
}

#[derive(Args)]
pub struct Revisions {
    /// The file as it was released: a `.session` file, a Rust file, or `-`
    pub old: PathBuf,
    /// The file as it is now
    pub new: PathBuf,
    /// Another file, which a `use` may lead to; it can be given several times
    #[arg(long, value_name = "FILE")]
    pub with: Vec<PathBuf>,
    /// The same for OLD, in place of `--with`, where those files have changed too
    #[arg(long, value_name = "FILE")]
    pub old_with: Vec<PathBuf>,
    /// Fail if a definition has been removed
    #[arg(long)]
    pub deny_removed: bool,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
    /// The most work to do for each definition, in place of the files' `fuel`
    #[arg(long)]
    pub fuel: Option<u64>,
}

#[derive(Args)]
pub struct Input {
    /// A `.session` file, a Rust file, or `-`
    pub file: PathBuf,
    /// Which invocation of a Rust file to use, counting from 1, if several define the names
    #[arg(long, value_name = "N")]
    pub invocation: Option<usize>,
    /// Another file, which a `use` may lead to; it can be given several times
    #[arg(long, value_name = "FILE")]
    pub with: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Subject {
    #[command(flatten)]
    pub input: Input,
    /// A type, such as `Calc` or `Counter<0>`
    #[arg(value_name = "TYPE")]
    pub session: String,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Json,
    Dot,
    Mermaid,
    Svg,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    Pushdown,
    Nested,
}
