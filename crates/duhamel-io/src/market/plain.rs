//! The fast path, for lines as programs write them. Whatever it declines, the scanner reads.

/// The unread part of some whole lines.
#[derive(Clone, Copy)]
pub(super) struct Plain<'a>(pub &'a [u8]);

impl Plain<'_> {
    /// Passes the ending of the line before.
    #[inline(always)]
    pub fn start_line(&mut self) -> Option<()> {
        let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = self.0 else { return None };
        self.0 = rest;
        Some(())
    }

    #[inline(always)]
    pub fn is_at_line_end(&self) -> bool {
        matches!(self.0, [b'\n' | b'\r', ..])
    }

    /// An index from 1 to `length`, of at most eight digits, as one from 0.
    ///
    /// The digits are found and converted together, in one word (Lemire 2021).
    #[inline(always)]
    pub fn index(&mut self, length: usize) -> Option<u32> {
        const EACH: u64 = u64::from_le_bytes([1; 8]);
        self.skip_blanks();
        let word = u64::from_le_bytes(*self.0.first_chunk()?) ^ (EACH * u64::from(b'0'));
        let above_nine = (word | word.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
        let count = above_nine.trailing_zeros() / 8;
        let digits = word.checked_shl(64 - 8 * count)?;
        let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        let index = (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32;
        self.end_word(count as usize)?;
        index.checked_sub(1).filter(|&index| (index as usize) < length)
    }

    #[inline(always)]
    pub fn number(&mut self) -> Option<f64> {
        self.skip_blanks();
        let (number, length) = fast_float2::parse_partial::<f64, _>(self.0).ok()?;
        self.end_word(length)?;
        number.is_finite().then_some(number)
    }

    /// Passes a word of this `length`, if it ends there, and a space after it.
    #[inline(always)]
    fn end_word(&mut self, length: usize) -> Option<()> {
        self.0 = match self.0.get(length..)? {
            [b' ' | b'\t', rest @ ..] | rest @ [b'\n' | b'\r', ..] => rest,
            _ => return None,
        };
        Some(())
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while let [b' ' | b'\t', rest @ ..] = self.0 {
            self.0 = rest;
        }
    }
}
