//! An SMTP server on loopback that keeps what it is sent.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

pub struct Mailbox {
    port: u16,
    messages: Arc<Mutex<Vec<String>>>,
    is_refusing: Arc<AtomicBool>,
}

impl Mailbox {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mailbox = Self {
            port: listener.local_addr().unwrap().port(),
            messages: Arc::default(),
            is_refusing: Arc::default(),
        };
        let (messages, is_refusing) = (mailbox.messages.clone(), mailbox.is_refusing.clone());
        std::thread::spawn(move || {
            listener
                .incoming()
                .flatten()
                .for_each(|stream| drop(converse(&stream, &messages, is_refusing.load(SeqCst))))
        });
        mailbox
    }

    pub fn set_refusing(&self, is_refusing: bool) {
        self.is_refusing.store(is_refusing, SeqCst);
    }

    /// The `[mail]` table that leads here.
    pub fn table(&self) -> String {
        format!(
            "[mail]\nserver = \"127.0.0.1\"\nport = {}\nsecurity = \"none\"\nfrom = \"sheaf@example.org\"\n",
            self.port
        )
    }

    /// The messages since this was last called, with their headers and without soft line breaks.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.messages.lock().unwrap())
    }
}

fn converse(mut stream: &TcpStream, messages: &Mutex<Vec<String>>, is_refusing: bool) -> io::Result<()> {
    if is_refusing {
        return stream.write_all(b"421 try later\r\n");
    }
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    stream.write_all(b"220 ready\r\n")?;
    while let Some(command) = lines.next() {
        if command == "DATA" {
            stream.write_all(b"354 go on\r\n")?;
            let message: Vec<String> = lines.by_ref().take_while(|line| line != ".").collect();
            messages.lock().unwrap().push(message.join("\n").replace("=\n", ""));
        }
        stream.write_all(if command == "QUIT" { b"221 bye\r\n" } else { b"250 ok\r\n" })?;
    }
    Ok(())
}
