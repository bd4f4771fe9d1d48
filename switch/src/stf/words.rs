//! One line of a script, as words and punctuation.

/// The most characters of the script that a message repeats.
const QUOTED: usize = 60;

/// What is left of a line.
pub(super) struct Words<'s>(&'s str);

impl<'s> Words<'s> {
    /// A line without its comment.
    pub(super) fn new(line: &'s str) -> Self {
        let mut quoted = false;
        let comment = line.find(|c| {
            quoted ^= c == '"';
            c == '#' && !quoted
        });
        Self(line[..comment.unwrap_or(line.len())].trim())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes all that is left.
    pub(super) fn rest(&mut self) -> &'s str {
        std::mem::take(&mut self.0)
    }

    /// Takes a punctuation mark, if it comes next.
    pub(super) fn eat(&mut self, mark: char) -> bool {
        self.0.strip_prefix(mark).map(|rest| self.0 = rest.trim_start()).is_some()
    }

    pub(super) fn expect(&mut self, mark: char) -> Result<(), String> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    /// Takes a name or a value, which may be in quotes.
    pub(super) fn word(&mut self, what: &str) -> Result<&'s str, String> {
        let (word, rest) = match self.0.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').ok_or("a quotation mark is not closed")?,
            None => self.0.split_at(self.word_length()),
        };
        if word.is_empty() {
            return Err(self.expected(what));
        }
        self.0 = rest.trim_start();
        Ok(word)
    }

    /// The name of a key may hold a slice, or end in `.isValid()`.
    fn word_length(&self) -> usize {
        let mut bracketed = false;
        let end = self.0.find(|c: char| {
            bracketed = c == '[' || bracketed && c != ']';
            c.is_whitespace() || !bracketed && ":,()".contains(c)
        });
        let (word, rest) = self.0.split_at(end.unwrap_or(self.0.len()));
        word.len() + if word.ends_with("isValid") && rest.starts_with("()") { 2 } else { 0 }
    }

    /// Takes a number, decimal or hexadecimal, that fits `bits` bits.
    pub(super) fn number(&mut self, what: &str, bits: u32) -> Result<u64, String> {
        let word = self.word(what)?;
        let most = u64::MAX >> (64 - bits);
        number(word)
            .filter(|&number| number <= most)
            .ok_or_else(|| format!("expected {what} from 0 to {most}, found {}", quote(word)))
    }

    pub(super) fn expected(&self, what: &str) -> String {
        let found = if self.is_empty() { "the end of the line".into() } else { quote(self.0) };
        format!("expected {what}, found {found}")
    }
}

pub(super) fn number(word: &str) -> Option<u64> {
    match word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    }
}

/// A piece of the script, fit to stand in a message.
pub(crate) fn quote(text: &str) -> String {
    let shown = text.chars().take(QUOTED).map(|c| if c.is_control() { '\u{FFFD}' } else { c });
    let cut = if text.chars().nth(QUOTED).is_some() { "..." } else { "" };
    format!("`{}{cut}`", shown.collect::<String>())
}
