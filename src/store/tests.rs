//! What every caller may count on, in either database. Two stores on one folder stand for two processes.

use std::sync::mpsc;
use std::thread;

use super::*;

fn with_tables(script: &str) -> (Store, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::scratch(folder.path());
    store.write(|tx| tx.script(script)).unwrap();
    (store, folder)
}

fn numbers(store: &Store) -> Vec<i64> {
    store.read(|tx| tx.rows("SELECT n FROM t ORDER BY n", &[], |row| row.get(0))).unwrap()
}

fn insert(tx: &Transaction, number: i64) -> Result<()> {
    tx.execute("INSERT INTO t (n) VALUES (?1)", args![number]).map(drop)
}

const NUMBERS: &str = "CREATE TABLE t (n INTEGER PRIMARY KEY)";

#[test]
fn any_text_comes_back_as_it_was_in_the_order_of_its_bytes() {
    let (store, _folder) = with_tables("CREATE TABLE t (id TEXT PRIMARY KEY)");
    let longest_id = "\0".repeat(1000);
    let texts = ["", "\0", &longest_id, "\u{1}", "\u{1}\u{1}", "B", "a", "a\0b", "a b", "ab", "é", "漢"];
    let insert = "INSERT INTO t (id) VALUES (?1)";
    store
        .write(|tx| texts.iter().rev().try_for_each(|text| tx.execute(insert, args![text]).map(drop)))
        .unwrap();
    let found: Vec<String> =
        store.read(|tx| tx.rows("SELECT id FROM t ORDER BY id", &[], |row| row.get(0))).unwrap();
    assert_eq!(found, texts);
}

#[test]
fn keys_and_sums_have_64_bits() {
    let (store, _folder) = with_tables(NUMBERS);
    for number in [0, -7, 100_000_000, i64::MAX, i64::MIN] {
        let sum = store.write(|tx| {
            insert(tx, number)?;
            tx.row("SELECT SUM(n) FROM t WHERE n = ?1", args![number], |row| row.get(0))
        });
        assert_eq!(sum.unwrap(), Some(number));
    }
}

#[test]
fn a_failure_among_many_inserts_undoes_them_all_and_the_store_goes_on() {
    let (store, _folder) = with_tables(NUMBERS);
    for last in [3, 2000] {
        let written = store.write(|tx| [1, 1].into_iter().chain(2..last).try_for_each(|n| insert(tx, n)));
        assert!(matches!(written, Err(StoreError::Refused(_))));
    }
    store.write(|tx| insert(tx, 5)).unwrap();
    assert_eq!(numbers(&store), [5]);
}

#[test]
fn a_panic_undoes_its_write_and_frees_the_store() {
    let (store, _folder) = with_tables(NUMBERS);
    let lock = store.lock("job").unwrap();
    for store in [&store, lock.store()] {
        let panics = |tx: &Transaction| insert(tx, 1).map(|()| std::panic::resume_unwind(Box::new(())));
        assert!(thread::scope(|scope| scope.spawn(|| store.write::<()>(panics)).join()).is_err());
    }
    store.write(|tx| insert(tx, 2)).unwrap();
    assert_eq!(numbers(&store), [2]);
}

#[test]
fn statements_may_run_while_another_s_rows_are_being_visited() {
    let (store, _folder) = with_tables(NUMBERS);
    store.write(|tx| (0..5000).try_for_each(|n| insert(tx, n))).unwrap();
    let found = store.read(|tx| {
        tx.rows("SELECT n FROM t ORDER BY n", &[], |row| match row.get::<i64>(0)? {
            n @ (10 | 4000) => tx.count("SELECT COUNT(*) FROM t WHERE n < ?1", args![n]),
            n => Ok(n.cast_unsigned()),
        })
    });
    assert_eq!(found.unwrap(), Vec::from_iter(0..5000));
}

#[test]
fn a_read_keeps_its_view_and_sees_no_write_that_is_still_open() {
    let (store, _folder) = with_tables(NUMBERS);
    let count = |tx: &Transaction| tx.count("SELECT COUNT(*) FROM t", &[]);
    let counts = store.read(|outer| {
        let before = count(outer)?;
        let during = store.write(|tx| insert(tx, 1).and_then(|()| store.read(count)))?;
        Ok([before, during, count(outer)?, store.read(count)?])
    });
    assert_eq!(counts.unwrap(), [0, 0, 0, 1]);
}

#[test]
fn more_threads_than_connections_can_each_read_within_a_read() {
    let (store, _folder) = with_tables(NUMBERS);
    thread::scope(|scope| {
        for _ in 0..20 {
            scope.spawn(|| assert_eq!(store.read(|_| Ok(numbers(&store))).unwrap(), [0; 0]));
        }
    });
}

#[test]
fn a_follower_never_passes_a_change_that_commits_late() {
    let folder = tempfile::tempdir().unwrap();
    let [slow, quick, follower] = [(); 3].map(|()| Store::scratch(folder.path()));
    let log = |tx: &Transaction, name: &str| {
        let kept =
            RecordWrite { id: "1".to_owned(), before: None, after: RecordState::default(), contents: None };
        tx.keep(tx.catalog_or_new(name)?.key, &[kept])
    };
    let (mut seen, (has_logged, logged), (commit, may_commit)) = (vec![0], mpsc::channel(), mpsc::channel());
    let mut follow = || {
        let changes = follower.read(|tx| tx.record_changes(seen[seen.len() - 1], 10)).unwrap();
        seen.extend(changes.iter().map(|change| change.sequence));
    };
    thread::scope(|scope| {
        scope.spawn(move || {
            let lingers =
                |tx: &Transaction| log(tx, "slow").map(|()| (has_logged.send(()), may_commit.recv()));
            assert_eq!(slow.write(lingers).unwrap(), (Ok(()), Ok(())));
        });
        logged.recv().unwrap();
        scope.spawn(|| quick.write(|tx| log(tx, "quick")).unwrap());
        // The later writer has every chance to commit first, and the follower to see it.
        for _ in 0..50 {
            thread::sleep(Duration::from_millis(5));
            follow();
        }
        commit.send(()).unwrap();
    });
    follow();
    assert_eq!(seen, [0, 1, 2]);
}

#[test]
fn a_lock_keeps_other_processes_and_threads_out_until_it_is_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let [one, other] = [(); 2].map(|()| Store::scratch(folder.path()));
    let lock = one.lock("job").unwrap();
    for store in [&one, &other] {
        assert!(
            store.is_locked("job").unwrap() && store.lock_within("job", Duration::ZERO).unwrap().is_none()
        );
    }
    assert!(other.lock_within("another job", Duration::ZERO).unwrap().is_some());
    drop(lock);
    assert!(other.lock_within("job", Duration::ZERO).unwrap().is_some());
}

#[tokio::test]
async fn a_store_may_be_used_and_dropped_inside_a_runtime() {
    let (store, _folder) = with_tables(NUMBERS);
    store.lock("job").unwrap().store().write(|tx| insert(tx, 1)).unwrap();
    assert_eq!(numbers(&store), [1]);
}
