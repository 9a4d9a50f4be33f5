//! Linux's system calls for whole IPv6 packets on one interface. The standard library has none of them.

use std::ffi::{CString, c_int};
use std::io;
use std::mem::{size_of, zeroed};
use std::net::Ipv6Addr;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

const IPV6: u16 = (libc::ETH_P_IPV6 as u16).to_be();
const LARGEST_PACKET: usize = 1 << 16;

pub struct Link {
    index: u32,
    /// A packet socket. It sees all IPv6 that comes in, also what is addressed to other nodes.
    packets: OwnedFd,
    /// Where the link has addresses, a raw IPv6 socket sends, because then the kernel finds the router's.
    raw: Option<OwnedFd>,
}

impl Link {
    pub fn open(interface: &str) -> io::Result<Self> {
        let name = CString::new(interface)?;
        // Protocol 0 takes nothing in until the socket is bound, so nothing comes from other interfaces.
        let packets = socket(libc::AF_PACKET, libc::SOCK_DGRAM, 0)?;
        // SAFETY: the name is NUL-terminated.
        let index = unsafe { libc::if_nametoindex(name.as_ptr()) };
        if index == 0 {
            return Err(io::Error::other("there is no such interface"));
        }

        let mut address = link_address(index);
        let mut len = size_of::<libc::sockaddr_ll>() as libc::socklen_t;
        // SAFETY: the address has `len` octets.
        check(unsafe { libc::bind(packets.as_raw_fd(), (&raw const address).cast(), len) })?;
        // SAFETY: the same, and the kernel writes no more than that.
        check(unsafe { libc::getsockname(packets.as_raw_fd(), (&raw mut address).cast(), &mut len) })?;
        if address.sll_halen == 0 {
            return Ok(Self { index, packets, raw: None });
        }

        // What the router sends on has the next hop's link address. This ends when the socket closes.
        let promiscuous = libc::packet_mreq {
            mr_ifindex: index as c_int,
            mr_type: libc::PACKET_MR_PROMISC as u16,
            mr_alen: 0,
            mr_address: [0; 8],
        };
        set_option(&packets, libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, &promiscuous)?;
        // With this protocol, what is sent includes the IPv6 header.
        let raw = socket(libc::AF_INET6, libc::SOCK_RAW, libc::IPPROTO_RAW)?;
        set_option(&raw, libc::SOL_SOCKET, libc::SO_BINDTODEVICE, name.as_bytes_with_nul())?;
        Ok(Self { index, packets, raw: Some(raw) })
    }

    pub fn send(&self, router: Ipv6Addr, packet: &[u8]) -> io::Result<()> {
        let Some(raw) = &self.raw else { return send_to(&self.packets, packet, &link_address(self.index)) };
        let address = libc::sockaddr_in6 {
            sin6_family: libc::AF_INET6 as libc::sa_family_t,
            sin6_port: 0,
            sin6_flowinfo: 0,
            sin6_addr: libc::in6_addr { s6_addr: router.octets() },
            sin6_scope_id: self.index,
        };
        send_to(raw, packet, &address)
    }

    /// The next packet that comes in, unless the time is up first or a signal comes.
    pub fn receive(&self, timeout: Duration) -> io::Result<Option<Vec<u8>>> {
        let mut wanted = libc::pollfd { fd: self.packets.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: there is one entry.
        if unsafe { libc::poll(&mut wanted, 1, timeout.as_millis() as c_int + 1) } <= 0 {
            return Ok(None);
        }
        let mut packet = vec![0; LARGEST_PACKET];
        // SAFETY: the buffer has that many octets.
        let len = unsafe { libc::recv(wanted.fd, packet.as_mut_ptr().cast(), packet.len(), libc::MSG_DONTWAIT) };
        packet.truncate(check(len as c_int)? as usize);
        packet.shrink_to_fit();
        Ok(Some(packet))
    }
}

fn check(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn socket(domain: c_int, kind: c_int, protocol: c_int) -> io::Result<OwnedFd> {
    // SAFETY: it takes no pointer.
    let descriptor = check(unsafe { libc::socket(domain, kind | libc::SOCK_CLOEXEC, protocol) })?;
    // SAFETY: the descriptor is new, and nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(descriptor) })
}

fn link_address(index: u32) -> libc::sockaddr_ll {
    // SAFETY: it is all integers.
    let blank: libc::sockaddr_ll = unsafe { zeroed() };
    libc::sockaddr_ll { sll_family: libc::AF_PACKET as u16, sll_protocol: IPV6, sll_ifindex: index as c_int, ..blank }
}

fn set_option<T: ?Sized>(socket: &OwnedFd, level: c_int, name: c_int, value: &T) -> io::Result<()> {
    let len = size_of_val(value) as libc::socklen_t;
    // SAFETY: the value has `len` octets, and is only read.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, (&raw const *value).cast(), len) }).map(drop)
}

/// It never waits, so a router that has stopped reading cannot hold the run up.
fn send_to<Address>(socket: &OwnedFd, packet: &[u8], address: &Address) -> io::Result<()> {
    let (to, to_len) = ((&raw const *address).cast(), size_of::<Address>() as libc::socklen_t);
    // SAFETY: the packet and the address have the lengths given, and are only read.
    let sent = unsafe {
        libc::sendto(socket.as_raw_fd(), packet.as_ptr().cast(), packet.len(), libc::MSG_DONTWAIT, to, to_len)
    };
    match check(sent as c_int) {
        // A full queue loses the packet, as a link may.
        Err(error) if matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::ENOBUFS)) => Ok(()),
        sent => sent.map(drop),
    }
}
