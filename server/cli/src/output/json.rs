//! Writes one JSON document piece by piece, so that long lists need no memory.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::page::is_control;

const BATCH: usize = 1 << 14;

/// An object with `"schema": 1`. Objects take a line for each key, and a list of strings takes one line.
pub(crate) struct Document<W> {
    out: W,
    /// What `out` has not been given yet.
    text: Vec<u8>,
    /// The closing bracket of each open object or list.
    open: Vec<u8>,
    is_first: bool,
    /// Is told the open brackets whenever they are all that the text lacks.
    on_entry: fn(&[u8]),
}

impl<W: Write> Document<W> {
    pub(crate) fn begin(out: W, on_entry: fn(&[u8])) -> io::Result<Document<W>> {
        let mut document =
            Document { out, text: Vec::new(), open: Vec::new(), is_first: true, on_entry: |_| {} };
        document.open(*b"{}")?;
        document.fields(&json!({ "schema": 1 }))?;
        document.on_entry = on_entry;
        Ok(document)
    }

    /// Writes a whole document with the keys of `object`.
    pub(crate) fn write(out: W, object: &Value) -> io::Result<()> {
        let mut document = Document::begin(out, |_| {})?;
        document.fields(object)?;
        document.finish()
    }

    /// Adds the keys of `object` to the open object.
    pub(crate) fn fields(&mut self, object: &Value) -> io::Result<()> {
        object.as_object().into_iter().flatten().try_for_each(|(key, value)| {
            self.key(key)?;
            self.value(value)
        })
    }

    pub(crate) fn open_list(&mut self, key: &str) -> io::Result<()> {
        self.key(key)?;
        self.open(*b"[]")
    }

    /// Opens an object in the open list.
    pub(crate) fn open_object(&mut self) -> io::Result<()> {
        self.next_entry()?;
        self.open(*b"{}")
    }

    /// Adds a list of strings to the open list.
    pub(crate) fn strings(&mut self, strings: &[impl AsRef<str>]) -> io::Result<()> {
        self.next_entry()?;
        self.inline(strings.iter().map(AsRef::as_ref))
    }

    pub(crate) fn close(&mut self) -> io::Result<()> {
        let bracket = self.open.pop();
        if !std::mem::take(&mut self.is_first) {
            self.new_line()?;
        }
        self.text.write_all(bracket.as_slice())
    }

    /// Closes all but the document itself.
    pub(crate) fn close_lists(&mut self) -> io::Result<()> {
        (1..self.open.len()).try_for_each(|_| self.close())
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.hand_over()?;
        self.out.flush()
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.close()?;
        self.text.write_all(b"\n")?;
        self.hand_over()
    }

    fn hand_over(&mut self) -> io::Result<()> {
        self.out.write_all(self.text.drain(..).as_slice())?;
        (self.on_entry)(&self.open);
        Ok(())
    }

    fn open(&mut self, [opening, closing]: [u8; 2]) -> io::Result<()> {
        self.open.push(closing);
        self.is_first = true;
        self.text.write_all(&[opening])
    }

    fn next_entry(&mut self) -> io::Result<()> {
        // The document's own keys and the entries of its lists go out one by one, and what is inside those in batches.
        if self.open.len() <= 2 || self.text.len() >= BATCH {
            self.hand_over()?;
        }
        if !std::mem::take(&mut self.is_first) {
            self.text.write_all(b",")?;
        }
        self.new_line()
    }

    fn new_line(&mut self) -> io::Result<()> {
        self.text.write_all(b"\n")?;
        (0..self.open.len()).try_for_each(|_| self.text.write_all(b"  "))
    }

    fn key(&mut self, key: &str) -> io::Result<()> {
        self.next_entry()?;
        self.string(key)?;
        self.text.write_all(b": ")
    }

    fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::String(text) => self.string(text),
            Value::Array(items) if items.iter().all(Value::is_string) => {
                self.inline(items.iter().filter_map(Value::as_str))
            }
            Value::Array(items) => {
                self.open(*b"[]")?;
                items.iter().try_for_each(|item| self.next_entry().and_then(|()| self.value(item)))?;
                self.close()
            }
            Value::Object(_) => {
                self.open(*b"{}")?;
                self.fields(value)?;
                self.close()
            }
            _ => write!(self.text, "{value}"),
        }
    }

    fn inline<'a>(&mut self, strings: impl Iterator<Item = &'a str>) -> io::Result<()> {
        self.text.write_all(b"[")?;
        for (index, text) in strings.enumerate() {
            self.text.write_all(if index == 0 { b"" } else { b", " })?;
            self.string(text)?;
        }
        self.text.write_all(b"]")
    }

    /// JSON itself lets some control characters through, and a terminal would act on them.
    fn string(&mut self, text: &str) -> io::Result<()> {
        // A test of every byte, with no early exit, takes many at once.
        let is_plain = |byte: u8| matches!(byte, b' '..=b'~') & (byte != b'"') & (byte != b'\\');
        if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            return [b"\"", text.as_bytes(), b"\""]
                .into_iter()
                .try_for_each(|part| self.text.write_all(part));
        } else if !text.contains(is_control) {
            return Ok(serde_json::to_writer(&mut self.text, text)?);
        }
        serde_json::to_string(text)?.chars().try_for_each(|c| match is_control(c) {
            true => write!(self.text, "\\u{:04x}", u32::from(c)),
            false => write!(self.text, "{c}"),
        })
    }
}
