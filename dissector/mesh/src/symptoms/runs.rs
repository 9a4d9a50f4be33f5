//! Runs of questions with no answer that are too long for chance.

use std::ops::Range;

use crate::network::Question;
use crate::series::chance::{LEAST_FAILURES, Share, run_threshold, weight};

/// How many of these questions go unanswered outside the runs that may be symptoms.
pub fn usual(questions: &[Question]) -> Share {
    let is_usual = |run: &&[Question]| run[0].is_answered || run.len() < LEAST_FAILURES;
    Share::of(runs(questions).filter(is_usual).flatten().map(|question| !question.is_answered))
}

/// The runs that are too long for chance. `all` is how many such questions the capture has.
pub fn find(questions: &[Question], usual: Share, all: usize) -> Vec<Range<usize>> {
    let each = weight(usual.failed as u32, usual.passed() as u32);
    let is_long = |run: &Range<usize>| run.len() >= LEAST_FAILURES && run.len() as f64 * each >= run_threshold(all);
    let place = |start: &mut usize, run: &[Question]| Some(std::mem::replace(start, *start + run.len())..*start);
    runs(questions).scan(0, place).filter(|run| !questions[run.start].is_answered && is_long(run)).collect()
}

fn runs(questions: &[Question]) -> impl Iterator<Item = &[Question]> {
    questions.chunk_by(|a, b| a.is_answered == b.is_answered)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs_in(pattern: &str) -> Vec<Range<usize>> {
        let questions = Vec::from_iter(pattern.chars().map(|it| Question::new(Default::default(), it == '+')));
        find(&questions, usual(&questions), questions.len())
    }

    #[test]
    fn a_run_must_be_longer_where_answers_are_often_missed() {
        assert_eq!(runs_in("++++++++++++----++++----"), [12..16, 20..24]);
        assert_eq!(runs_in("+-+--+-+-+-+----+--+----"), []);
    }
}
