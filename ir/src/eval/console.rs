//! A running program's input and output, for every evaluator and virtual machine.

use super::Streams;

/// Buffered standard streams, and the meaning of the built-ins that read and write numbers.
pub struct Console<'a> {
    streams: Streams<'a>,
    unwritten: Vec<u8>,
    /// How many bytes can be read without waiting.
    ready: usize,
    is_closed: bool,
}

impl<'a> Console<'a> {
    const BUFFER_BYTES: usize = 8192;

    /// A console on these streams.
    pub fn new(streams: Streams<'a>) -> Self {
        Self { streams, unwritten: Vec::new(), ready: 0, is_closed: false }
    }

    /// Writes to standard output.
    pub fn write(&mut self, bytes: &[u8]) {
        self.unwritten.extend_from_slice(bytes);
        if self.unwritten.len() >= Self::BUFFER_BYTES {
            self.flush();
        }
    }

    /// Writes to standard error, after all that was written to standard output.
    pub fn write_error(&mut self, bytes: &[u8]) {
        self.flush();
        // There is nowhere left to report that standard error is closed.
        _ = self.streams.errors.write_all(bytes);
    }

    /// Writes the line of a runtime error. Line 0 is no line.
    pub fn report(&mut self, file: &str, line: u32, cause: &str) {
        let line = if line == 0 { String::new() } else { format!(":{line}") };
        self.write_error(format!("{file}{line}: error: {cause}\n").as_bytes());
    }

    /// Hands all output so far to the stream.
    pub fn flush(&mut self) {
        let output = &mut self.streams.output;
        self.is_closed |= output.write_all(&self.unwritten).and_then(|()| output.flush()).is_err();
        self.unwritten.clear();
    }

    /// Whether standard output takes no more, so that the program should stop.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// The input that is at hand, waiting for some if there is none. It is empty at the end.
    fn available(&mut self) -> &[u8] {
        if self.ready == 0 {
            self.flush();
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
