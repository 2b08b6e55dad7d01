//! Makes the largest of a set of errors as small as it can be.

/// Levenberg-Marquardt on ever higher norms of `errors`, which close in on the largest one.
pub fn minimise(mut guess: Vec<f64>, errors: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    for norm in [2.0, 4.0, 8.0, 16.0, 32.0, 64.0] {
        let scale = largest(&errors(&guess));
        let sharpen = |error: &f64| (error / scale).abs().powf(norm / 2.0).copysign(*error);
        guess = least_squares(guess, |x| errors(x).iter().map(sharpen).collect());
    }
    guess
}

pub fn largest(errors: &[f64]) -> f64 {
    errors.iter().fold(0.0, |most, error| error.abs().max(most))
}

fn least_squares(mut x: Vec<f64>, errors: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    const NUDGE: f64 = 1e-7;
    let mut damping = 1.0;
    for _ in 0..300 {
        let here = errors(&x);
        let slope = |i: usize| -> Vec<f64> {
            let mut nudged = x.clone();
            nudged[i] += NUDGE;
            let there = errors(&nudged);
            there.iter().zip(&here).map(|(a, b)| (a - b) / NUDGE).collect()
        };
        let slopes: Vec<_> = (0..x.len()).map(slope).collect();
        let normal_equations: Vec<Vec<f64>> = slopes
            .iter()
            .map(|row| slopes.iter().chain([&here]).map(|column| dot(row, column)).collect())
            .collect();
        loop {
            let step = solve(normal_equations.clone(), damping);
            let tried: Vec<f64> = x.iter().zip(step).map(|(x, step)| x - step).collect();
            let there = errors(&tried);
            if dot(&there, &there) < dot(&here, &here) {
                x = tried;
                damping /= 3.0;
                break;
            }
            damping *= 4.0;
            if damping > 1e15 {
                return x;
            }
        }
    }
    x
}

/// Gauss-Jordan on rows that end in their right-hand side. Normal equations need no pivoting.
fn solve(mut rows: Vec<Vec<f64>>, damping: f64) -> Vec<f64> {
    let size = rows.len();
    for i in 0..size {
        rows[i][i] += damping;
        let pivot: Vec<f64> = rows[i].iter().map(|value| value / rows[i][i]).collect();
        for row in &mut rows {
            let factor = row[i];
            row.iter_mut().zip(&pivot).for_each(|(value, by)| *value -= factor * by);
        }
        rows[i] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
