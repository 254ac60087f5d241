use session_shades::{Chan, End, Input, Output, Result, channel, session_types};

#[test]
fn payloads_are_any_rust_types() -> Result<()> {
    session_types! {
        type All<T> = !&'static str.![u8; 2].!(u8, T).!fn(u8) -> u8.!Box<dyn Fn() -> T + Send>.
            !std::result::Result<T, ()>.!().end;
    }
    let (c, peer) = channel::<All<char>>();
    c.send("a")?
        .send([1, 2])?
        .send((3, 'b'))?
        .send(|n| n + 1)?
        .send(Box::new(|| 'c'))?
        .send(Ok('d'))?
        .send(())?
        .close()?;
    let (function, peer) = peer.recv()?.1.recv()?.1.recv()?.1.recv()?;
    assert_eq!((function(1), peer.recv()?.0()), (2, 'c'));
    Ok(())
}

#[test]
fn labels_may_be_keywords_and_raw() -> Result<()> {
    session_types! { type Words = +{ r#type: end, const: end, self: end, add_out: end, end: end, größe: end }; }
    let (c, peer) = channel::<Words>();
    c.select(WordsChoice::Type)?.close()?;
    let name = match peer.offer()? {
        WordsChoice::Type(_) => "type",
        WordsChoice::Const(_)
        | WordsChoice::Self_(_)
        | WordsChoice::AddOut(_)
        | WordsChoice::End(_)
        | WordsChoice::Größe(_) => "other",
    };
    assert_eq!(name, "type");
    Ok(())
}

#[test]
fn a_definition_has_one_enum_for_all_its_choices() -> Result<()> {
    session_types! { type Login = +{ guest: end, user: !String.&{ welcome: end, denied: Login } }; }
    let (c, peer) = channel::<Login>();
    let c = c.select(LoginChoice::User)?.send("ada".to_owned())?;
    match peer.offer()? {
        LoginChoice::User(peer) => peer.recv()?.1.select(LoginChoice::Welcome)?.close()?,
        LoginChoice::Guest(_) => panic!("another label"),
    }
    match c.offer()? {
        LoginChoice::Welcome(c) => c.close(),
        LoginChoice::Denied(_) => panic!("another label"),
    }
}

#[test]
fn a_name_applied_is_an_alias_unless_it_mentions_itself() -> Result<()> {
    session_types! {
        type Feed<T> = +{ item: !T.Feed<T>, done: end };
        type Lines = Feed<String>;
        type Lists<T> = Feed<Vec<T>>;
        type Then<K> = ?u8.K;
        type Again = Then<Again>;
        type Ignores<T> = Lines;
    }
    let (_, _): (Chan<Feed<String>>, _) = channel::<Lines>();
    let (_, _): (Chan<Feed<Vec<u8>>>, _) = channel::<Lists<u8>>();
    let (_, _) = channel::<Ignores<u8>>();
    let (c, peer) = channel::<Again>();
    let _peer = peer.send(1)?.send(2)?;
    let (_, c): (_, Chan<Again>) = c.recv()?;
    assert_eq!(c.recv()?.0, 2);
    Ok(())
}

#[test]
fn states_between_steps_are_the_built_in_types() -> Result<()> {
    session_types! { type Three = !u8; skip; (?bool; !char); end; !u64; }
    let (c, peer) = channel::<Three>();
    let c: Chan<Input<bool, Output<char, End>>> = c.send(1)?;
    let _peer = peer.recv()?.1.send(true)?;
    assert!(c.recv()?.0);
    Ok(())
}

#[test]
fn a_symbol_named_like_a_definition_gets_a_suffix() -> Result<()> {
    session_types! {
        type Open<[]> = end;
        type Open<[Open, ..S]> = !u8.Open<S>;
    }
    let (c, _peer) = channel::<Open<OpenSymbol>>();
    c.send(1)?.close()
}

#[test]
fn five_hundred_messages_in_a_row_need_no_recursion_limit() -> Result<()> {
    macro_rules! protocol {
        ($([$($step:ident)*])*) => {
            session_types! { type Long = $($(!$step.)*)* end; }
            let (c, peer) = channel::<Long>();
            let mut count = 0;
            $($(let c = c.send(<$step>::default())?;)*)*
            $($(let (_, peer): ($step, _) = peer.recv()?; count += 1;)*)*
            assert_eq!(count, 500);
            c.close().and(peer.close())
        };
    }
    macro_rules! fifty_times {
        ($ten:tt) => { fifty_times! { @ $ten $ten $ten $ten $ten } };
        (@ $($ten:tt)*) => { protocol! { $($ten $ten $ten $ten $ten $ten $ten $ten $ten $ten)* } };
    }
    fifty_times! { [u8 u16 u32 u64 i8 i16 i32 i64 bool char] }
}
