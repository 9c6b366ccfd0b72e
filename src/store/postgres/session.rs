//! One connection: its transactions, its prepared statements and its pipeline.

use std::cell::{Cell as Flag, RefCell};
use std::collections::HashMap;
use std::pin::pin;
use std::sync::Arc;

use futures_util::future::{BoxFuture, join};
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt};
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Error, Statement};
use xxhash_rust::xxh3::xxh3_64;

use super::runtime::block_on;
use super::values::{self, Parameter};
use super::{dialect, error};
use crate::store::value::{Row, Value};
use crate::store::{Result, StoreError};

/// The lock that every write holds until it has committed.
const WRITER: &str = "writer";
const MOST_UNANSWERED: usize = 512;
const FEWEST_PAGES_ANALYSED: i64 = 4;
const MOST_PREPARED: usize = 256;

pub(in crate::store) struct Session {
    client: Arc<Client>,
    /// Advisory locks span a database, and each of its schemas can hold a store.
    schema: String,
    prepared: RefCell<HashMap<String, Arc<Prepared>>>,
    /// Statements that have been sent, and whose answers are only waited for along with a later one's.
    unanswered: RefCell<Vec<BoxFuture<'static, Result<u64, Error>>>>,
    /// The rows still to be visited of each query under way, the innermost last.
    unvisited: RefCell<Vec<Rows>>,
    /// PostgreSQL answers the commit of such a transaction with a silent rollback.
    has_failed: Flag<bool>,
    has_ended: Flag<bool>,
}

struct Prepared {
    statement: Statement,
    translation: dialect::Translation,
}

struct Rows {
    stream: BoxStream<'static, Result<tokio_postgres::Row, Error>>,
    is_arriving: bool,
}

impl Session {
    pub(super) fn new(client: Arc<Client>, settings: &str) -> Result<Self> {
        let about = "SELECT current_schema()::TEXT, current_setting('server_encoding'),
                            current_setting('server_version_num')::BIGINT";
        let (about, set) = block_on(join(client.query_typed_one(about, &[]), client.batch_execute(settings)));
        let about = about?;
        let schema = error::judge_server(about.try_get(0)?, about.try_get(1)?, about.try_get(2)?)?;
        set?;
        Ok(Self {
            client,
            schema,
            prepared: RefCell::default(),
            unanswered: RefCell::default(),
            unvisited: RefCell::default(),
            has_failed: Flag::default(),
            has_ended: Flag::default(),
        })
    }

    pub(super) fn has_ended(&self) -> bool {
        self.has_ended.get()
    }

    /// The number by which PostgreSQL knows the lock of this name.
    pub(super) fn key(&self, name: &str) -> i64 {
        xxh3_64(format!("sheaf/{}/{name}", self.schema).as_bytes()).cast_signed()
    }

    /// Calls one of the functions on advisory locks.
    pub(super) fn on_lock(&self, function: &str, name: &str) -> Result<bool> {
        self.ask(&format!("SELECT {function}(?1)"), self.key(name))
    }

    /// For a statement that answers yes or no. No answer is a no.
    pub(super) fn ask(&self, sql: &str, number: i64) -> Result<bool> {
        let mut answer = None;
        self.each_row(sql, args![number], &mut |row| row.get(0).map(|found| answer = found))?;
        Ok(answer.unwrap_or(false))
    }

    pub(super) fn begin_reading(&self) -> Result<()> {
        self.wait(self.client.batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"))
    }

    /// Each statement takes its snapshot after the lock has come, and so sees all that went before.
    pub(super) fn begin_writing(&self) -> Result<()> {
        let key = self.key(WRITER);
        let begin = format!("BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({key})");
        self.wait(self.client.batch_execute(&begin)).inspect_err(|_| self.roll_back())
    }

    /// Does `work` in the transaction that has begun, and ends it.
    pub(super) fn commit<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let committed = work(self).and_then(|value| {
            if self.has_failed.get() {
                return Err(StoreError::Refused("a transaction went on after a failure".to_owned()));
            }
            self.wait(self.client.batch_execute("COMMIT")).map(|()| value)
        });
        committed.inspect_err(|_| self.roll_back())
    }

    /// Does not wait: whatever is sent next comes after it.
    pub(super) fn roll_back(&self) {
        self.unanswered.take();
        self.has_failed.set(false);
        self.client.batch_execute("ROLLBACK").now_or_never();
    }

    pub fn script(&self, sql: &str) -> Result<()> {
        self.wait(self.client.batch_execute(&dialect::script(sql)))
    }

    /// Saves the round trip where the number of rows is known beforehand.
    pub fn execute(&self, sql: &str, args: &[Value]) -> Result<usize> {
        let (prepared, parameters) = self.bind(sql, args)?;
        match prepared.translation.certain_rows {
            Some(rows) => self.send_bound(prepared, parameters).map(|()| rows),
            None => Ok(self.wait(self.client.execute_raw(&prepared.statement, parameters))? as usize),
        }
    }

    /// A failure comes to light at a later statement, or at the commit.
    pub fn send(&self, sql: &str, args: &[Value]) -> Result<()> {
        let (prepared, parameters) = self.bind(sql, args)?;
        self.send_bound(prepared, parameters)
    }

    fn send_bound(&self, prepared: Arc<Prepared>, parameters: Vec<Parameter>) -> Result<()> {
        let client = Arc::clone(&self.client);
        let mut answer = async move { client.execute_raw(&prepared.statement, parameters).await }.boxed();
        if self.unanswered.borrow().len() == MOST_UNANSWERED {
            return self.wait(answer).map(drop);
        }
        // The first poll sends it.
        let early = (&mut answer).now_or_never();
        self.unanswered.borrow_mut().push(early.map_or(answer, |early| async { early }.boxed()));
        Ok(())
    }

    /// `table` is a table's name with its columns in brackets. There is at least one row.
    pub fn copy<'v>(&self, table: &str, rows: &[impl AsRef<[Value<'v>]>]) -> Result<()> {
        let type_at = |column: usize| {
            let mut types = rows.iter().map(|row| values::type_of(row.as_ref()[column]));
            types.find(|it| *it != Type::UNKNOWN).unwrap_or(Type::UNKNOWN)
        };
        let types = Vec::from_iter((0..rows[0].as_ref().len()).map(type_at));
        let copied = self.wait(async {
            let sink = self.client.copy_in(&format!("COPY {table} FROM STDIN (FORMAT binary)")).await?;
            let mut writer = pin!(BinaryCopyInWriter::new(sink, &types));
            for row in rows {
                writer.as_mut().write_raw(row.as_ref().iter().copied().map(Parameter::from)).await?;
            }
            writer.finish().await
        });
        copied.map(drop)
    }

    /// Plans that were made for a small table can take minutes on a large one, and a load outruns autovacuum.
    pub fn update_statistics(&self, table: &str) -> Result<()> {
        let has_doubled = format!(
            "SELECT pg_relation_size(oid) > (2 * relpages + ?1) * current_setting('block_size')::BIGINT
             FROM pg_class WHERE oid = '{table}'::regclass"
        );
        if !self.ask(&has_doubled, FEWEST_PAGES_ANALYSED)? {
            return Ok(());
        }
        let analyse = format!("SET LOCAL default_statistics_target = 10; ANALYZE (SKIP_LOCKED) {table}");
        self.wait(self.client.batch_execute(&analyse))
    }

    /// Visits rows as they arrive, so that a whole table is never in memory.
    pub fn each_row(
        &self,
        sql: &str,
        args: &[Value],
        visit: &mut dyn FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let (prepared, parameters) = self.bind(sql, args)?;
        let stream = self.wait(self.client.query_raw(&prepared.statement, parameters))?.boxed();
        self.unvisited.borrow_mut().push(Rows { stream, is_arriving: true });
        let next = || block_on(self.unvisited.borrow_mut().last_mut()?.stream.next());
        let visited =
            std::iter::from_fn(next).try_for_each(|row| visit(&Row(&values::cells(&self.checked(row)?)?)));
        self.unvisited.borrow_mut().pop();
        visited
    }

    fn bind(&self, sql: &str, args: &[Value]) -> Result<(Arc<Prepared>, Vec<Parameter>)> {
        let known = self.prepared.borrow().get(sql).cloned();
        let prepared = known.map_or_else(|| self.prepare(sql, args), Ok)?;
        let parameters = prepared.translation.arguments(args)?.into_iter().map(Parameter::from).collect();
        Ok((prepared, parameters))
    }

    fn prepare(&self, sql: &str, args: &[Value]) -> Result<Arc<Prepared>> {
        let translation = dialect::statement(sql);
        let types: Vec<_> = translation.arguments(args)?.into_iter().map(values::type_of).collect();
        let statement = self.wait(self.client.prepare_typed(&translation.text, &types))?;
        let (prepared, mut known) =
            (Arc::new(Prepared { statement, translation }), self.prepared.borrow_mut());
        if known.len() == MOST_PREPARED {
            known.clear();
        }
        known.insert(sql.to_owned(), Arc::clone(&prepared));
        Ok(prepared)
    }

    /// Sends a request and waits for its answer. Answers come in order, so all earlier ones are taken first.
    fn wait<T>(&self, request: impl Future<Output = Result<T, Error>>) -> Result<T> {
        if let Some(rows) = self.unvisited.borrow_mut().last_mut().filter(|rows| rows.is_arriving) {
            let rest: Vec<_> = block_on(rows.stream.by_ref().collect());
            *rows = Rows { stream: stream::iter(rest).boxed(), is_arriving: false };
        }
        let unanswered = self.unanswered.take();
        let earlier = async {
            for answer in unanswered {
                answer.await?;
            }
            Ok(())
        };
        let (earlier, answer) = block_on(join(earlier, request));
        self.checked(earlier.and(answer))
    }

    fn checked<T>(&self, answer: Result<T, Error>) -> Result<T> {
        answer.map_err(StoreError::from).inspect_err(|error| {
            self.has_failed.set(true);
            self.has_ended.set(self.has_ended.get() || matches!(error, StoreError::Unavailable(_)));
        })
    }
}
