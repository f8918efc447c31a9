//! A date is a string of the form `2031-12-25`, so that dates sort as time goes.

use chrono::NaiveDate;

pub(crate) fn is_date(text: &str) -> bool {
    text.len() == 10 && text.parse::<NaiveDate>().is_ok_and(|date| date.to_string() == text)
}
