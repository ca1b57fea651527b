//! The tasks that wait for one actor. Their plugins take turns, however many tasks each has waiting.

use std::collections::VecDeque;
use std::rc::Rc;

use super::task::Task;

/// A line of tasks for each plugin. None is empty.
#[derive(Default)]
pub(super) struct Rotation(VecDeque<VecDeque<Rc<Task>>>);

impl Rotation {
    pub(super) fn first(&self) -> Option<&Rc<Task>> {
        self.0.front()?.front()
    }

    fn line_of(&self, task: &Task) -> Option<usize> {
        let mut lines = self.0.iter();
        lines.position(|line| Rc::ptr_eq(&line[0].queue, &task.queue))
    }

    /// Whether a task of another plugin than `task`'s is waiting.
    pub(super) fn has_neighbour_of(&self, task: &Task) -> bool {
        let mut lines = self.0.iter();
        lines.any(|line| !Rc::ptr_eq(&line[0].queue, &task.queue))
    }

    pub(super) fn add(&mut self, task: &Rc<Task>) {
        match self.line_of(task) {
            Some(line) => self.0[line].push_back(task.clone()),
            None => self.0.push_back([task.clone()].into()),
        }
    }

    /// Removes a task. Its plugin goes to the back.
    pub(super) fn remove(&mut self, task: &Rc<Task>) {
        let Some(mut line) = self.line_of(task).and_then(|line| self.0.remove(line)) else {
            return;
        };
        if let Some(place) = line.iter().position(|other| Rc::ptr_eq(other, task)) {
            line.remove(place);
        }
        if !line.is_empty() {
            self.0.push_back(line);
        }
    }
}
