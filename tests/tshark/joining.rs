//! The simulator's messages of joining, as tshark reads them.

use fastrand::Rng;
use rpl_srh_tests::joining::{Place, capture, joins};
use rpl_srh_tests::{Tshark, faulty_filters};
use wire::mesh::joining::Fate;

#[test]
fn the_simulated_messages_are_what_tshark_takes_them_for() {
    let rng = &mut Rng::with_seed(1);
    let capture = capture(Place::Everywhere, &joins(&[Fate::Expired, Fate::NoAddress, Fate::Joins], rng), rng);
    for filter in [
        "tls.alert_message.desc == 45",
        "eap.code == 4 && wisun.eapol_relay.sup == 00:12:4b:00:06:0d:00:08",
        "dhcpv6.msgtype == 13 && dhcpv6.status_code == 2",
        "dhcpv6.iaaddr.ip == fd00::212:4b00:60d:a",
        "wlan_rsna_eapol.keydes.key_info.request == 1 && wisun.uttie.type == 6",
        r#"wisun.panie.cost == 0 && wisun.netnameie.name == "Mill Lane""#,
    ] {
        assert!(!Tshark::stock(&capture).matching(filter).is_empty(), "{filter}");
    }
    assert_eq!(faulty_filters(&capture, &[]), [""; 0]);
}
