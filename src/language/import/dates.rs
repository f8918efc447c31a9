//! Dates as exports spell them. The order of day and month is never guessed: it is given, or some date in the file can be
//! read in only one way.

use chrono::{Datelike, NaiveDate, NaiveTime};

use crate::base::source::{Cause, Diagnostic, Severity};

/// The order in which a file has the parts of a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `25/12/2031`
    DayFirst,
    /// `12/25/2031`
    MonthFirst,
    /// `31/12/25`
    YearFirst,
}

impl DateOrder {
    /// Every order, with its name on the command line.
    pub const ALL: &[(Self, &str)] = &[(Self::DayFirst, "dmy"), (Self::MonthFirst, "mdy"), (Self::YearFirst, "ymd")];
}

const TIMES: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
const HOW_TO_SAY: &str = "say which with --dates dmy, --dates mdy or --dates ymd";

/// Such as `Z`, `UTC`, `+01:00` or `GMT-0500`; or nothing.
fn is_zone(text: &str) -> bool {
    let offset = ["Z", "UTC", "GMT"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text).trim();
    let digits = offset.strip_prefix(['+', '-']).map(|digits| digits.replacen(':', "", 1));
    offset.is_empty()
        || digits.is_some_and(|it| (1..=4).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_digit()))
}

/// The date, and the time of day after it if there is one. A time zone is passed over.
fn without_time(text: &str) -> (&str, Option<NaiveTime>) {
    let split = |colon: usize| {
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let zone = text[colon..].find(['Z', 'U', 'G', '+', '-']).map_or(text.len(), |at| colon + at);
        let time = TIMES.iter().find_map(|form| NaiveTime::parse_from_str(text[start..zone].trim(), form).ok());
        let time = time.filter(|_| is_zone(&text[zone..]))?;
        Some((text[..start].trim_end_matches([' ', 'T', ',']), Some(time)))
    };
    text.find(':').and_then(split).unwrap_or((text, None))
}

/// The dates that the text can stand for, each with the order that it takes; none for one that spells its own.
fn readings(text: &str, given: Option<DateOrder>) -> Vec<(Option<DateOrder>, NaiveDate)> {
    let text = without_time(text).0;
    let mut parts: Vec<&str> = text.split([' ', ',', '.', '/', '-']).filter(|part| !part.is_empty()).collect();
    if let [digits] = parts[..]
        && digits.len() == 8
        && digits.is_ascii()
    {
        parts = vec![&digits[..4], &digits[4..6], &digits[6..]];
    }
    let [a, b, c] = parts[..] else { return Vec::new() };
    let is_name = |part: &str| part.starts_with(char::is_alphabetic);
    let date = |year: &str, month: &str, day: &str| {
        // Two digits are a year from 1970 to 2069.
        let form =
            format!("{} {} %d", if year.len() == 2 { "%y" } else { "%Y" }, if is_name(month) { "%B" } else { "%m" });
        let date = NaiveDate::parse_from_str(&format!("{year} {month} {day}"), &form).ok();
        date.filter(|date| [2, 4].contains(&year.len()) && date.year() >= 1000)
    };

    let all = match () {
        () if a.len() == 4 && !is_name(a) => vec![(None, date(a, b, c))],
        () if is_name(a) => vec![(None, date(c, a, b))],
        () if is_name(b) && given == Some(DateOrder::YearFirst) && c.len() <= 2 => vec![(None, date(a, b, c))],
        () if is_name(b) => vec![(None, date(c, b, a))],
        () => vec![
            (Some(DateOrder::DayFirst), date(c, b, a)),
            (Some(DateOrder::MonthFirst), date(c, a, b)),
            (Some(DateOrder::YearFirst), date(a, b, c).filter(|_| c.len() <= 2)),
        ],
    };
    all.into_iter().filter_map(|(order, date)| Some((order, date?))).collect()
}

/// How one column's dates are read, and what they have shown so far.
pub(super) struct Calendar {
    order: Option<DateOrder>,
    /// Each order that a date rules out, with the first such date.
    refuted: Vec<(DateOrder, String)>,
    /// The first date that can be read in several ways.
    doubtful: Option<String>,
}

impl Calendar {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self { order, refuted: Vec::new(), doubtful: None }
    }

    pub fn has_time_of_day(text: &str) -> bool {
        without_time(text).1.is_some_and(|time| time != NaiveTime::MIN)
    }

    /// Whether the date has to wait until the order is known.
    pub fn note(&mut self, text: &str) -> bool {
        let all = readings(text, self.order);
        if self.order.is_some() || all.first().is_none_or(|first| first.0.is_none()) {
            return false;
        }
        for &(order, _) in DateOrder::ALL {
            if all.iter().all(|it| it.0 != Some(order)) && self.refuted.iter().all(|it| it.0 != order) {
                self.refuted.push((order, text.into()));
            }
        }
        // One that fits only with a short year first is more likely a slip, such as `31/06/15`.
        let is_doubtful = all.iter().any(|it| it.1 != all[0].1) || all[0].0 == Some(DateOrder::YearFirst);
        if is_doubtful {
            self.doubtful.get_or_insert_with(|| text.into());
        }
        is_doubtful
    }

    pub fn read(&self, text: &str) -> Result<String, Diagnostic> {
        let fits = |order: Option<DateOrder>| order.is_none() || self.order.is_none() || order == self.order;
        let found = readings(text, self.order).into_iter().find(|reading| fits(reading.0));
        found.map(|(_, date)| date.to_string()).ok_or_else(|| {
            let in_order = if readings(text, self.order).is_empty() { "" } else { " in the order that was given" };
            let error = Diagnostic::error(format!("`{text}` is not a date{in_order}")).because(Cause::NotAnElement);
            error.help("a date is written like 2031-12-25, 25/12/2031, 12/25/2031, 25 Dec 2031 or December 25, 2031")
        })
    }

    /// Where a file has dates that depend on the order: the one that its others leave, and a note that says so.
    pub fn settle<'c>(
        columns: impl Iterator<Item = &'c Self> + Clone,
        file: &str,
    ) -> Result<Option<(DateOrder, Diagnostic)>, Diagnostic> {
        let refuted: Vec<&(DateOrder, String)> = columns.clone().flat_map(|column| &column.refuted).collect();
        let witness = |order: DateOrder| refuted.iter().find(|it| it.0 == order).map(|it| &it.1);
        let left: Vec<DateOrder> = DateOrder::ALL.iter().map(|it| it.0).filter(|&it| witness(it).is_none()).collect();
        let (not_day_first, not_month_first) = (witness(DateOrder::DayFirst), witness(DateOrder::MonthFirst));
        match (&left[..], columns.into_iter().find_map(|column| column.doubtful.as_ref())) {
            ([], _) => {
                let [a, b] = [not_day_first, not_month_first].map(|it| it.map_or("", String::as_str));
                let error = Diagnostic::error(format!("{file} has its dates in more than one order: `{a}` and `{b}`"));
                Err(error.because(Cause::Table).help("write them all with the year first, as 2031-12-25"))
            }
            (_, None) => Ok(None),
            ([DateOrder::YearFirst], Some(doubtful)) => {
                let shown = not_day_first.unwrap_or(doubtful);
                let error = Diagnostic::error(format!("in {file}, `{shown}` is a date only if its year comes first"));
                Err(error.because(Cause::Table).option("if it does, say so with --dates ymd"))
            }
            (&[order], Some(doubtful)) => {
                let part = if order == DateOrder::DayFirst { "day" } else { "month" };
                let message =
                    format!("`{doubtful}` in {file} was read with the {part} first: no other order fits all its dates");
                Ok(Some((order, Diagnostic::new(Severity::Note, message))))
            }
            (_, Some(doubtful)) => {
                let fitting =
                    readings(doubtful, None).into_iter().filter(|it| it.0.is_some_and(|it| left.contains(&it)));
                let dates = crate::base::source::listed(fitting.map(|it| it.1).collect::<indexmap::IndexSet<_>>());
                let parts = if left.contains(&DateOrder::YearFirst) { "day, month and year" } else { "day and month" };
                let message = format!("in {file}, {parts} could be either way round: `{doubtful}` fits {dates}");
                Err(Diagnostic::error(message).because(Cause::Table).option(HOW_TO_SAY))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_date() {
        let spellings = "2031-12-25|2031/12/25|20311225|25.12.2031|25/12/2031|12/25/2031|25-12-2031|25 Dec 2031|25-DEC-31|\
            Dec 25, 2031|December 25 2031|2031-12-25T00:00:00Z|2031-12-25 17:30:00.250+01:00|12/25/2031 12:00:00 AM";
        for text in spellings.split('|') {
            let mut calendar = Calendar::new(None);
            assert!(!calendar.note(text), "{text}");
            assert_eq!(calendar.read(text).ok().as_deref(), Some("2031-12-25"), "{text}");
        }
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in [
            "2031-02-30",
            "31/31/2031",
            "2031-12",
            "never",
            "48207",
            "1/2/203",
            "2031-12-25 99:00",
            "2031-12-25 00:00 - 2032-01-01",
            "éééé",
        ] {
            assert!(Calendar::new(None).read(text).is_err(), "{text}");
        }
    }
}
