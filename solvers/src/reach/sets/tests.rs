//! Sets against the points that they stand for.

use super::*;
use fastrand::Rng;

const SIDE: std::ops::RangeInclusive<i32> = -4..=4;

fn random_cube(random: &mut Rng) -> Cube {
    let sides = (0..3).flat_map(|var| [Affine::var(var), Affine::var(var).negated()]);
    let mut cube = Vec::from_iter(sides.map(|side| Literal::non_negative(side.plus(*SIDE.end()))));
    for _ in 0..random.usize(1..4) {
        let parts = (0..3).map(|var| {
            (
                var,
                Int::from([0, 0, 0, 1, 1, -1, -1, 2, -3][random.usize(..9)]),
            )
        });
        let form = Affine::new(parts.collect(), random.i32(-4..5).into());
        cube.push(match random.usize(..5) {
            0 => Literal::zero(form),
            1 => Literal::remainder(form, random.i32(3..6).into(), random.i32(0..2).into()),
            _ => Literal::non_negative(form),
        });
    }
    cube
}

fn has(set: &Set, point: &[i32]) -> bool {
    let point = Vec::from_iter(point.iter().map(|&value| Int::from(value)));
    set.cubes
        .iter()
        .any(|cube| cube::contains(cube, &point[..]))
}

#[test]
fn projecting_and_compacting_keep_the_points() {
    let (mut random, budget) = (Rng::with_seed(1), &mut Budget::unlimited());
    for _ in 0..150 {
        let cubes = Vec::from_iter((0..random.usize(1..8)).map(|_| random_cube(&mut random)));
        let set = Set { cubes };
        let shadow = set.clone().project(&|var| var < 2, budget).unwrap();
        let mut compact = shadow.clone();
        compact.compact(budget);
        let wide = compact.widened(2, budget).unwrap();
        let range = compact.range(1, budget).unwrap();
        for (x, y) in (-6..=6).flat_map(|x| (-6..=6).map(move |y| (x, y))) {
            let is_inside = SIDE.into_iter().any(|z| has(&set, &[x, y, z]));
            assert_eq!(has(&shadow, &[x, y]), is_inside, "({x}, {y}) in {set:?}");
            assert_eq!(has(&compact, &[x, y]), is_inside, "({x}, {y}) in {set:?}");
            if is_inside {
                assert!(has(&wide, &[x, y]), "({x}, {y}) in {set:?}");
                let y = Int::from(y);
                assert!(
                    range.low.iter().all(|low| *low <= y)
                        && range.high.iter().all(|high| y <= *high)
                );
            }
        }
    }
}

#[test]
fn repeated_choices_between_steps_need_few_cubes() {
    let budget = &mut Budget::unlimited();
    for steps in [
        &[[0, 0], [1, 0]][..],
        &[[3, 0], [5, 0]],
        &[[2, 0], [0, 3]],
        &[[0, 0], [1, 0], [0, 1]],
        &[[1, 1], [1, -1]],
    ] {
        let mut set = Set::with([(0, Int::ZERO), (1, Int::ZERO)], &[]);
        for _ in 0..30 {
            let mut next = Set::default();
            for step in steps {
                let back = [0, 1].map(|var| Affine::var(var).plus(-step[var as usize]));
                let shifted = |cube: &Cube| cube.iter().map(|it| it.at(&back, &[])).collect();
                next.cubes.extend(set.cubes.iter().map(shifted));
            }
            set = next.project(&|_| true, budget).unwrap();
            set.compact(budget);
        }
        assert!(set.pieces() <= 4, "{steps:?}");
    }
}
