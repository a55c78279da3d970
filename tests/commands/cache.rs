//! The cache saves time, and never changes a result.

use crate::support::{Ran, Scratch, shapes};
use pts_certs::bundle::Hash;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

fn wide() -> String {
    shapes::program("wide", 5).unwrap()
}

/// How many declarations were proved anew, and the bundle's id.
fn certify(scratch: &Scratch, options: &[&str]) -> (u64, String) {
    let report = scratch
        .pts(
            &[
                &["certify", "a.pts", "--solver", "none", "--json", "--stats"],
                options,
            ]
            .concat(),
        )
        .exits(0)
        .json();
    let count = |name: &str| report["stats"][name].as_u64().unwrap();
    (
        count("declarations") - count("from_cache"),
        report["id"].to_string(),
    )
}

fn cache_file(scratch: &Scratch) -> PathBuf {
    let mut files = std::fs::read_dir(scratch.path(".cache")).unwrap();
    files
        .next()
        .unwrap()
        .unwrap()
        .path()
        .canonicalize()
        .unwrap()
}

#[test]
fn only_what_changed_is_proved_again() {
    let scratch = Scratch::with("a.pts", wide());
    assert_eq!(certify(&scratch, &[]).0, 8);
    scratch.write("a.pts", wide().replace("\n", "\n\n  // moved\n"));
    assert_eq!(
        certify(&scratch, &[]),
        (0, certify(&scratch, &["--no-cache"]).1)
    );
    scratch.write(
        "a.pts",
        wide().replacen("c.put(a + 1);", "c.put(a + 2);", 1),
    );
    assert_eq!(
        certify(&scratch, &[]),
        (1, certify(&scratch, &["--no-cache"]).1)
    );
}

#[test]
fn a_changed_contract_reaches_its_callers() {
    let scratch = Scratch::with("a.pts", wide());
    certify(&scratch, &[]);
    scratch.write("a.pts", wide().replace("k >= 0", "k >= 2"));
    scratch.pts(&["check", "a.pts"]).exits(1);
}

#[test]
fn no_infer_does_not_get_inferred_invariants_from_the_cache() {
    let scratch = Scratch::with("a.pts", wide());
    certify(&scratch, &[]);
    scratch.pts(&["check", "a.pts", "--no-infer"]).exits(3);
}

#[test]
fn a_damaged_cache_costs_only_time() {
    let scratch = Scratch::with("a.pts", wide());
    let (_, id) = certify(&scratch, &[]);
    let good = std::fs::read(cache_file(&scratch)).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..40 {
        let mut bytes = good[..good.len() - 32].to_vec();
        let at = random.usize(..bytes.len());
        if round % 8 == 0 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1 << random.u8(..8)
        }
        // A right checksum lets the damage through to the proofs.
        bytes.extend(
            if round % 4 == 0 {
                Hash::default()
            } else {
                Hash::of(&bytes)
            }
            .0,
        );
        std::fs::write(cache_file(&scratch), bytes).unwrap();
        let (_, again) = certify(&scratch, &[]);
        assert!(round % 4 != 0 || again == id);
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_no_error() {
    let scratch = Scratch::with("a.pts", wide());
    scratch.write(".cache", "a file, not a folder");
    assert_eq!(certify(&scratch, &[]).0, 8);
}

#[test]
fn runs_at_once_share_a_cache() {
    let scratch = Scratch::with("a.pts", wide());
    let ids: Vec<String> = std::thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(|| certify(&scratch, &[]).1))
            .map(|run| run.join().unwrap())
            .into()
    });
    assert_eq!(ids, vec![certify(&scratch, &["--no-cache"]).1; 4]);
    assert_eq!(certify(&scratch, &[]).0, 0);
}

#[test]
fn a_copy_and_a_second_client_start_from_the_proofs_of_the_first() {
    let scratch = Scratch::with("library.pts", wide());
    scratch.write("first.pts", "import \"library.pts\";");
    scratch.pts(&["check", "first.pts"]).exits(0);
    let client = "import \"library.pts\"; method void main() { m0(7); }";
    for (text, proved_anew) in [(&*wide(), 0), (client, 1)] {
        let other = Scratch::with("a.pts", text);
        other.write("library.pts", wide());
        std::os::unix::fs::symlink(scratch.path(".cache"), other.path(".cache")).unwrap();
        assert_eq!(certify(&other, &[]).0, proved_anew);
        assert_eq!(certify(&other, &[]).0, 0);
    }
}

#[test]
fn the_folder_is_private_unless_the_user_made_it() {
    let scratch = Scratch::with("a.pts", wide());
    let mode_after = |variable: &str, value: &str, folder: &str| {
        let mut command = scratch.command(&["check", "a.pts"]);
        command.env_remove("PTS_CACHE_DIR");
        Ran::of(command.env(variable, scratch.path(value))).exits(0);
        fs::metadata(scratch.path(folder))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    for folder in ["shared", "old/pts"] {
        fs::create_dir_all(scratch.path(folder)).unwrap();
        fs::set_permissions(scratch.path(folder), Permissions::from_mode(0o775)).unwrap();
    }
    assert_eq!(mode_after("PTS_CACHE_DIR", "new", "new"), 0o700);
    assert_eq!(mode_after("XDG_CACHE_HOME", "old", "old/pts"), 0o700);
    assert_eq!(mode_after("PTS_CACHE_DIR", "shared", "shared"), 0o775);
}
