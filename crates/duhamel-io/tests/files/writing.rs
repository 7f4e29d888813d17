use std::fs;
use std::io::{self, Write};

use duhamel_io::Array;
use duhamel_io::internal::{check_writable, write_atomically};

use crate::{complex, real, with_file};

#[test]
fn every_format_keeps_every_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut number = || f64::from_bits(random.u64(..) & !(1 << 52));
    let reals: Vec<_> = (0..600).map(|_| number()).collect();
    let pairs: Vec<_> = (0..600).map(|_| (number(), number())).collect();
    for array in
        [real(&[200, 3], &reals), complex(&[3, 200], &pairs), real(&[2, 2], &[1.0, 0.0, 5.0, 7.0])]
    {
        for name in ["a.npy", "a.mtx", "a.CSV"] {
            let copy =
                with_file(name, "old", |path| array.write(path).and_then(|()| Array::read(path)));
            assert_eq!(copy.unwrap(), array, "{name}");
        }
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    with_file("a.npy", "old", |path| {
        check_writable(path).unwrap();
        let outcome = write_atomically(path, |out| {
            out.write_all(&[0; 1 << 20])?;
            Err(io::Error::from(io::ErrorKind::StorageFull).into())
        });
        assert_eq!(outcome.unwrap_err().as_io().unwrap().kind(), io::ErrorKind::StorageFull);
        assert_eq!(fs::read_to_string(path).unwrap(), "old");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);

        assert!(check_writable(path.parent().unwrap()).is_err());
        assert!(check_writable(&path.with_file_name("absent/a.npy")).is_err());
    });
}

#[test]
#[cfg(unix)]
fn a_link_and_the_permissions_of_the_old_file_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    with_file("a.csv", "old", |path| {
        let link = path.with_file_name("link.csv");
        symlink(path, &link).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o640)).unwrap();
        real(&[1], &[2.5]).write(&link).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(path).unwrap(), "2.5\n");
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o777, 0o640);
    });
}
