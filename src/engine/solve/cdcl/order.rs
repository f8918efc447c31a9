//! Which variable to decide next: the one that was in the most conflicts of late (VSIDS), and of equals the oldest.

const ABSENT: u32 = u32::MAX;
const LARGEST: f64 = 1e100;

#[derive(Clone)]
pub(super) struct Order {
    activities: Vec<f64>,
    /// What a conflict adds. It grows, so that earlier ones count less.
    increment: f64,
    heap: Vec<u32>,
    places: Vec<u32>,
}

impl Default for Order {
    fn default() -> Self {
        Self { activities: Vec::new(), increment: 1.0, heap: Vec::new(), places: Vec::new() }
    }
}

impl Order {
    pub fn add_variable(&mut self) {
        self.activities.push(0.0);
        self.places.push(ABSENT);
        self.insert(self.places.len() - 1);
    }

    #[inline]
    fn precedes(&self, a: u32, b: u32) -> bool {
        let (first, second) = (self.activities[a as usize], self.activities[b as usize]);
        first > second || (first == second && a < b)
    }

    #[inline]
    pub fn insert(&mut self, variable: usize) {
        if self.places[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.raise(self.heap.len() - 1);
        }
    }

    #[inline]
    fn put(&mut self, variable: u32, place: usize) {
        (self.heap[place], self.places[variable as usize]) = (variable, place as u32);
    }

    fn raise(&mut self, mut place: usize) {
        let variable = self.heap[place];
        while place > 0 && self.precedes(variable, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    pub fn first(&self) -> Option<usize> {
        self.heap.first().map(|&variable| variable as usize)
    }

    pub fn remove_first(&mut self) {
        self.places[self.heap.swap_remove(0) as usize] = ABSENT;
        let (Some(&variable), mut place) = (self.heap.first(), 0) else { return };
        while 2 * place + 1 < self.heap.len() {
            let (left, right) = (2 * place + 1, 2 * place + 2);
            let child = left + usize::from(right < self.heap.len() && self.precedes(self.heap[right], self.heap[left]));
            if !self.precedes(self.heap[child], variable) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(variable, place);
    }

    pub fn activity(&self, variable: usize) -> f64 {
        self.activities[variable]
    }

    #[inline]
    pub fn bump(&mut self, variable: usize) {
        self.activities[variable] += self.increment;
        if self.places[variable] != ABSENT {
            self.raise(self.places[variable] as usize);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > LARGEST {
            self.increment /= LARGEST;
            self.activities.iter_mut().for_each(|activity| *activity /= LARGEST);
        }
    }
}
