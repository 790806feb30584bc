//! A running program's input and output, for every evaluator and virtual machine.

use std::io::ErrorKind;

use super::{Ending, Streams};
use crate::cause;

/// The standard streams, and the meaning of the built-ins that read and write numbers.
///
/// It keeps no output back. The stream does that, since only it knows whether it is a terminal.
pub struct Console<'a> {
    streams: Streams<'a>,
    /// How many bytes can be read without waiting.
    ready: usize,
    /// Why standard output takes no more.
    failure: Option<ErrorKind>,
}

impl<'a> Console<'a> {
    /// A console on these streams.
    pub fn new(streams: Streams<'a>) -> Self {
        Self { streams, ready: 0, failure: None }
    }

    /// Writes to standard output.
    pub fn write(&mut self, bytes: &[u8]) {
        if !self.is_closed() {
            self.failure = self.streams.output.write_all(bytes).err().map(|error| error.kind());
        }
    }

    /// Writes to standard error, after all that was written to standard output. If that cannot be
    /// written, the program has ended before it came here.
    pub fn write_error(&mut self, bytes: &[u8]) {
        self.flush();
        if !self.is_closed() {
            // There is nowhere left to report that standard error is closed.
            _ = self.streams.errors.write_all(bytes);
        }
    }

    /// Writes the line of a runtime error. Line 0 is no line.
    pub fn report(&mut self, file: &str, line: u32, cause: &str) {
        let line = if line == 0 { String::new() } else { format!(":{line}") };
        self.write_error(format!("{file}{line}: error: {cause}\n").as_bytes());
    }

    /// Makes the stream write all output so far.
    pub fn flush(&mut self) {
        if !self.is_closed() {
            self.failure = self.streams.output.flush().err().map(|error| error.kind());
        }
    }

    /// Whether standard output takes no more, so that the program should stop.
    pub fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// Flushes the output at the end of a run of `file`, and gives how the run ends: as `ending`
    /// says, unless output was lost. That is a runtime error, but a closed pipe ends it quietly.
    pub fn finish(&mut self, file: &str, ending: Ending) -> Ending {
        self.flush();
        match self.failure {
            None => ending,
            Some(ErrorKind::BrokenPipe) => Ending::Exited(cause::CLOSED_PIPE_STATUS),
            Some(_) => {
                let message = format!("{file}: error: {}\n", cause::UNWRITABLE_OUTPUT);
                _ = self.streams.errors.write_all(message.as_bytes());
                Ending::Exited(cause::STATUS)
            }
        }
    }

    /// The input that is at hand, waiting for some if there is none. It is empty at the end.
    fn available(&mut self) -> &[u8] {
        if self.ready == 0 {
            self.flush();
        }
        if self.is_closed() {
            return &[];
        }
        let bytes = self.streams.input.fill_buf().unwrap_or_default();
        self.ready = bytes.len();
        bytes
    }

    /// The next byte of input, without consuming it.
    pub fn peek_byte(&mut self) -> Option<u8> {
        self.available().first().copied()
    }

    /// The next byte of input.
    pub fn read_byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        (self.read(&mut byte) == 1).then_some(byte[0])
    }

    /// Fills the start of `buffer` with the input at hand, and gives the count.
    pub fn read(&mut self, buffer: &mut [u8]) -> usize {
        let bytes = self.available();
        let count = bytes.len().min(buffer.len());
        buffer[..count].copy_from_slice(&bytes[..count]);
        self.streams.input.consume(count);
        self.ready -= count;
        count
    }

    /// The next word of input, if it is a decimal integer that fits.
    pub fn read_i32(&mut self) -> Option<i32> {
        self.read_word().parse().ok()
    }

    /// The same, if it fits in 16 bits.
    pub fn read_i16(&mut self) -> Option<i16> {
        self.read_word().parse().ok()
    }

    /// The same, if it fits in 64 bits.
    pub fn read_i64(&mut self) -> Option<i64> {
        self.read_word().parse().ok()
    }

    /// The next word of input, if it is a decimal number, perhaps with a fraction and an exponent.
    pub fn read_f64(&mut self) -> Option<f64> {
        let word = self.read_word();
        let is_decimal = word.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
        word.parse().ok().filter(|_| is_decimal)
    }

    /// Writes a number as C's `%.1f` does, but with no sign on a NaN.
    pub fn write_f64(&mut self, value: f64) {
        self.write(format!("{value:.1}").replace("NaN", "nan").as_bytes());
    }

    fn read_word(&mut self) -> String {
        let is_space = |byte: u8| matches!(byte, b' ' | b'\t'..=b'\r');
        while self.peek_byte().is_some_and(is_space) {
            self.read_byte();
        }
        let mut word = String::new();
        while self.peek_byte().is_some_and(|byte| !is_space(byte)) {
            word.extend(self.read_byte().map(char::from));
        }
        word
    }
}
