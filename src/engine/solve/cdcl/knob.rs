static KNOBS: std::sync::LazyLock<[Option<f64>; 32]> = std::sync::LazyLock::new(|| {
    let mut all = [None; 32];
    for part in std::env::var("KN").unwrap_or_default().split(',') {
        if let Some((k, v)) = part.split_once('=') {
            all[k.parse::<usize>().unwrap()] = v.parse().ok();
        }
    }
    all
});
#[inline]
pub(crate) fn knob(n: usize, default: f64) -> f64 {
    KNOBS[n].unwrap_or(default)
}
