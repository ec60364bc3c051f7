//! A worker for questions that go stale: only the newest one waits, and an older one is told to stop.

use crate::progress::Control;
use crate::project::is_same;
use crossbeam_channel::{Receiver, Sender, unbounded};
use std::panic::{AssertUnwindSafe, catch_unwind};

type Job<T> = Box<dyn FnOnce(&Ticket<T>) + Send>;

enum News<T> {
    /// From the job with this number.
    Answer(u64, T),
    /// The job with this number has ended.
    Ended(u64),
}

/// A job's way to answer, as often as it has something better.
pub struct Ticket<T> {
    /// Stopped when a newer question is asked.
    pub control: Control,
    number: u64,
    news: Sender<News<T>>,
    context: egui::Context,
}

impl<T> Ticket<T> {
    pub fn answer(&self, answer: T) {
        self.tell(News::Answer(self.number, answer));
    }

    fn tell(&self, news: News<T>) {
        if self.news.send(news).is_ok() {
            self.context.request_repaint();
        }
    }
}

/// `K` tells one question from another; `T` is the answer.
pub struct Latest<K, T> {
    question: Option<K>,
    /// The newest answer. It may be to an earlier question.
    pub answer: Option<T>,
    jobs: Sender<(u64, Control, Job<T>)>,
    news: Receiver<News<T>>,
    control: Control,
    asked: u64,
    ended: u64,
    /// Answers up to this job are of no use.
    forgotten: u64,
}

impl<K: PartialEq + std::fmt::Debug, T: Send + 'static> Latest<K, T> {
    pub fn new(context: &egui::Context) -> Self {
        let (jobs, waiting) = unbounded::<(u64, Control, Job<T>)>();
        let (sender, news) = unbounded();
        let context = context.clone();
        std::thread::spawn(move || {
            while let Ok(first) = waiting.recv() {
                let (number, control, job) = waiting.try_iter().last().unwrap_or(first);
                let ticket =
                    Ticket { control, number, news: sender.clone(), context: context.clone() };
                // A fault in one job must not end the worker; the panic is already on standard error.
                let _ = catch_unwind(AssertUnwindSafe(|| job(&ticket)));
                ticket.tell(News::Ended(number));
            }
        });
        Self {
            question: None,
            answer: None,
            jobs,
            news,
            control: Control::new(),
            asked: 0,
            ended: 0,
            forgotten: 0,
        }
    }

    /// Whether this was the last question.
    pub fn was_asked(&self, question: &K) -> bool {
        self.question.as_ref().is_some_and(|last| is_same(last, question))
    }

    /// Does nothing if this was the last question. Only then is `prepare` called, to copy what the job needs.
    pub fn ask<J: FnOnce(&Ticket<T>) + Send + 'static>(
        &mut self,
        question: K,
        prepare: impl FnOnce() -> J,
    ) {
        if !self.was_asked(&question) {
            std::mem::take(&mut self.control).stop();
            (self.question, self.asked) = (Some(question), self.asked + 1);
            let _ = self.jobs.send((self.asked, self.control.clone(), Box::new(prepare())));
        }
    }

    /// Drops the answer and any that is on its way. The same question can then be asked again.
    pub fn forget(&mut self) {
        self.control.stop();
        self.question = None;
        self.answer = None;
        self.forgotten = self.asked;
    }

    pub fn receive(&mut self) {
        for news in self.news.try_iter() {
            match news {
                News::Answer(number, _) if number <= self.forgotten => {}
                News::Answer(_, answer) => self.answer = Some(answer),
                News::Ended(number) => self.ended = number,
            }
        }
    }

    pub fn is_busy(&self) -> bool {
        self.ended < self.asked
    }
}

impl<K, T> Drop for Latest<K, T> {
    fn drop(&mut self) {
        self.control.stop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_the_questions_asked_meanwhile_only_the_newest_is_worked_on() {
        let mut latest = Latest::new(&egui::Context::default());
        let (started, has_started) = unbounded();
        let (release, released) = unbounded::<()>();
        let (worked, log) = unbounded();
        for question in 0..5 {
            let started = started.clone();
            let released = released.clone();
            let worked = worked.clone();
            latest.ask(question, || {
                move |ticket: &Ticket<i32>| {
                    started.send(()).unwrap();
                    let _ = released.recv();
                    worked.send((question, ticket.control.is_stopped())).unwrap();
                    ticket.answer(question);
                }
            });
            if question == 0 {
                has_started.recv().unwrap();
            }
        }
        drop(release);
        while latest.is_busy() {
            latest.receive();
        }
        assert_eq!(log.try_iter().collect::<Vec<_>>(), [(0, true), (4, false)]);
        assert_eq!(latest.answer, Some(4));
    }
}
