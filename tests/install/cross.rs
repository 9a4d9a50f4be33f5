//! The example as a firmware team builds it: with CMake and a cross toolchain, outside the checkout.

use std::path::Path;
use std::process::Command;

use rpl_srh_tests::{complaint, make, repo, run};

fn configure(project: &Path, setting: &str) -> Command {
    let mut cmake = Command::new("cmake");
    cmake.current_dir(project).args(["-S", "examples", "-B", "build", "--toolchain", "cortex-m3.cmake", setting]);
    cmake
}

#[test]
fn a_cross_build_refuses_the_hosts_library_and_takes_the_firmwares() {
    let folder = tempfile::Builder::new().prefix("a space ").tempdir().unwrap();
    let (project, host) = (folder.path(), folder.path().join("host"));
    run(make().arg("firmware"));
    run(make().arg("install-lib").arg(format!("PREFIX={}", host.display())));
    run(Command::new("cp").arg("-R").args([repo("examples"), repo("target/firmware/cortex-m3")]).arg(project));

    let refusal = complaint(&mut configure(project, &format!("-DCMAKE_PREFIX_PATH={}", host.display())));
    assert!(refusal.contains("make firmware"), "{refusal}");

    run(&mut configure(project, &format!("-Drpl_srh_DIR={}", project.join("cortex-m3").display())));
    run(Command::new("cmake").current_dir(project).args(["--build", "build"]));
    let symbols = run(Command::new("arm-none-eabi-nm").arg(project.join("build/walk")));
    assert!(symbols.contains("T rpl_srh_forward") && !symbols.contains("rpl_srh_diagnose"), "{symbols}");
}
