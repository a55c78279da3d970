//! `lib/modules`, which holds the classes of Java 9 and later. Many JDKs come without jmods.
//!
//! It has a header, a hash table, each resource's location, the strings, and then the contents.

use super::archive::LARGEST_CLASS;
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER_BYTES: u64 = 28;

// The attributes of a location.
const FOLDER: usize = 2;
const BASE_NAME: usize = 3;
const EXTENSION: usize = 4;
const OFFSET: usize = 5;
const COMPRESSED_SIZE: usize = 6;
const SIZE: usize = 7;

pub struct Image {
    file: Mutex<File>,
    classes: FxHashMap<Box<[u8]>, Range<u64>>,
}

fn read_exactly(file: &mut File, length: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; (length <= LARGEST_CLASS).then_some(length as usize)?];
    file.read_exact(&mut bytes).ok().map(|()| bytes)
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_ne_bytes(word))
}

/// Each attribute is a byte with its kind and length, and then its value.
fn location(mut bytes: &[u8]) -> Option<[u64; 8]> {
    let mut values = [0; 8];
    loop {
        let (&head, rest) = bytes.split_first()?;
        if head >> 3 == 0 {
            return Some(values);
        }
        let (value, rest) = rest.split_at_checked(usize::from(head & 7) + 1)?;
        if let Some(known) = values.get_mut(usize::from(head >> 3)) {
            *known = value
                .iter()
                .fold(0, |all, &byte| all << 8 | u64::from(byte));
        }
        bytes = rest;
    }
}

impl Image {
    /// `None` also for a compressed image.
    pub fn open(path: &Path) -> Option<Image> {
        let mut file = File::open(path).ok()?;
        let header: Vec<u32> = words(&read_exactly(&mut file, HEADER_BYTES)?).collect();
        let [MAGIC, _, _, _, entries, locations, strings] = header[..] else {
            return None;
        };
        let table = read_exactly(&mut file, 8 * u64::from(entries))?;
        let locations = read_exactly(&mut file, locations.into())?;
        let strings = read_exactly(&mut file, strings.into())?;
        let contents = file.stream_position().ok()?;
        let string = |at: u64| strings.get(at as usize..)?.split(|&byte| byte == 0).next();
        let mut classes = FxHashMap::default();
        for offset in words(&table).skip(entries as usize) {
            let found = location(locations.get(offset as usize..)?)?;
            if string(found[EXTENSION])? == b"class" {
                if found[COMPRESSED_SIZE] != 0 {
                    return None;
                }
                let name = [string(found[FOLDER])?, string(found[BASE_NAME])?].join(&b'/');
                let start = contents.checked_add(found[OFFSET])?;
                classes.insert(name.into(), start..start.checked_add(found[SIZE])?);
            }
        }
        let file = Mutex::new(file);
        Some(Image { file, classes })
    }

    pub fn read(&self, class: &str) -> Option<Vec<u8>> {
        let bytes = self.classes.get(class.as_bytes())?;
        let mut file = self.file.lock().ok()?;
        file.seek(SeekFrom::Start(bytes.start)).ok()?;
        read_exactly(&mut file, bytes.end - bytes.start)
    }
}
