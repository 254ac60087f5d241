//! A key-value store with transactions. The type makes a client finish each one with `commit` or `rollback`, and
//! makes it handle a commit that fails.

use std::collections::HashMap;
use std::sync::Mutex;

use session_shades::{Chan, Dual, Result, session_types};

session_types! {
    /// The server's side, between transactions.
    #[session(wire)]
    pub type Store = &{ begin: Transaction, quit: end };

    /// Its writes take effect together at `commit`, unless something that it read has changed by then.
    pub type Transaction = &{
        get: ?String.!Option<i64>.Transaction,
        put: ?(String, i64).Transaction,
        commit: +{ committed: Store, conflict: Store },
        rollback: Store,
    };
}

pub type Table = Mutex<HashMap<String, i64>>;

pub fn serve(mut c: Chan<Store>, table: &Table) -> Result<()> {
    loop {
        match c.offer()? {
            StoreChoice::Begin(transaction) => c = transact(transaction, table)?,
            StoreChoice::Quit(c) => return c.close(),
        }
    }
}

/// A client that disconnects half way leaves the table as it was.
fn transact(mut c: Chan<Transaction>, table: &Table) -> Result<Chan<Store>> {
    let (mut read, mut written) = (HashMap::new(), HashMap::new());
    loop {
        c = match c.offer()? {
            TransactionChoice::Get(c) => {
                let (key, c) = c.recv()?;
                let stored = || table.lock().unwrap().get(&key).copied();
                c.send(written.get(&key).copied().or_else(|| *read.entry(key.clone()).or_insert_with(stored)))?
            }
            TransactionChoice::Put(c) => {
                let ((key, value), c) = c.recv()?;
                written.insert(key, value);
                c
            }
            TransactionChoice::Rollback(c) => return Ok(c),
            TransactionChoice::Commit(c) => {
                let mut table = table.lock().unwrap();
                let is_current = read.iter().all(|(key, seen)| table.get(key) == seen.as_ref());
                table.extend(written.into_iter().filter(|_| is_current));
                drop(table);
                return if is_current {
                    c.select(TransactionChoice::Committed)
                } else {
                    c.select(TransactionChoice::Conflict)
                };
            }
        };
    }
}

pub type Client = Chan<Dual<Store>>;

/// Moves an amount between two accounts, and tries again after a conflict.
pub fn transfer(mut c: Client, from: &str, to: &str, amount: i64) -> Result<Client> {
    loop {
        let mut t = c.select(StoreChoice::Begin)?;
        for (account, change) in [(from, -amount), (to, amount)] {
            let (balance, next) = t.select(TransactionChoice::Get)?.send(account.to_owned())?.recv()?;
            t = next.select(TransactionChoice::Put)?.send((account.to_owned(), balance.unwrap_or(0) + change))?;
        }
        match t.select(TransactionChoice::Commit)?.offer()? {
            TransactionChoice::Committed(c) => return Ok(c),
            TransactionChoice::Conflict(again) => c = again,
        }
    }
}

pub fn balance(c: Client, account: &str) -> Result<(i64, Client)> {
    let (balance, t) =
        c.select(StoreChoice::Begin)?.select(TransactionChoice::Get)?.send(account.to_owned())?.recv()?;
    Ok((balance.unwrap_or(0), t.select(TransactionChoice::Rollback)?))
}
