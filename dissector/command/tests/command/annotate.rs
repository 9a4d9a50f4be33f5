//! Which files `rpl-srh annotate` replaces.

use std::fs;
use std::path::Path;

use rpl_srh_harness::{Answer, repo, rpl_srh};

#[test]
fn it_replaces_its_own_output_and_no_other_capture() {
    let folder = tempfile::tempdir().unwrap();
    let [input, other] = ["input.pcap", "other.pcap"].map(|name| folder.path().join(name));
    let original = fs::read(repo("captures/cases.pcap")).unwrap();
    [&input, &other].iter().for_each(|path| fs::write(path, &original).unwrap());
    let to = |from: &Path, output: &Path| Answer::of(rpl_srh().arg("annotate").arg(from).arg("--output").arg(output));

    for (from, output) in [(&*input, &input), (folder.path(), &input), (&*input, &other)] {
        assert_eq!(to(from, output).status, 2);
        assert!(fs::read(output).unwrap() == original);
    }
    let copy = folder.path().join("copy.pcapng");
    assert_eq!([to(&input, &copy).status, to(&input, &copy).status], [1, 1]);
    assert!(to(&copy, &copy).remarks.contains("is one of the inputs"));
}
