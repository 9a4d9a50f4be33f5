//! Rules on the fixed fields and the header's length.

use super::Report;
use crate::wire::header;
use crate::wire::vector::{Fit, Shape};
use crate::{Field, Header, Kind};

pub(super) fn pad(header: &Header<'_>, report: &mut Report<'_>) {
    let pad = header.pad();
    if pad != 0 && header.cmpr_i() == 0 && header.cmpr_e() == 0 {
        report.on_field(
            Kind::Pad,
            Field::Pad,
            format_args!(
                "Pad is {pad}, but must be 0 when CmprI and CmprE are. Routers still subtract it to count the addresses"
            ),
        );
    }
}

pub(super) fn reserved(header: &Header<'_>, report: &mut Report<'_>) {
    let dialect = report.packet.dialect;
    let mut raise = |message: core::fmt::Arguments<'_>| report.on_field(Kind::Reserved, Field::Reserved, message);
    match header.reserved(dialect) {
        0 => {}
        id @ ..=0xff if header.instance(dialect).is_none() => raise(format_args!(
            "Reserved is {id}, but must be 0. Routers ignore it. Drafts 06 and 07 put the RPLInstanceID in this octet: \
             set rpl_srh.dialect if the sender follows one"
        )),
        bits => raise(format_args!("Reserved is {bits:#x}, but must be 0. Routers ignore it")),
    }
}

pub(super) fn overrun(report: &mut Report<'_>) {
    let room = report.packet.declared_len;
    let size = report.packet.header_size().unwrap_or(header::FIXED);
    report.on_field(
        Kind::Overrun,
        Field::HdrExtLen,
        format_args!("Hdr Ext Len gives a header of {size} octets, but the IPv6 payload has only {room} left. A router drops the packet"),
    );
}

pub(super) fn truncated(report: &mut Report<'_>) {
    let present = report.packet.present().len();
    let size = report.packet.header_size().unwrap_or(header::FIXED);
    if present < size {
        report.on_field(
            Kind::Truncated,
            Field::Header,
            format_args!("The capture or quote ends after {present} of the header's {size} octets, so the rest is not checked. Routers saw all of it"),
        );
    }
}

pub(super) fn length(header: &Header<'_>, report: &mut Report<'_>) {
    let (len, pad, n) = (header.hdr_ext_len(), header.pad(), header.count());
    let Shape { octets, inner_len: inner, last_len: last } = header.shape();
    let router = match (header.segments_left(), header.fit()) {
        (0, _) => "With Segments Left 0 a router does not look",
        (_, Fit::TooShort) => "A router sends Parameter Problem",
        _ => "A strict router sends Parameter Problem; others ignore the spare",
    };
    match header.fit() {
        Fit::Exact => {}
        Fit::TooShort if octets < 0 => report.on_field(
            Kind::TooShort,
            Field::HdrExtLen,
            format_args!("Pad is {pad}, but Hdr Ext Len {len} gives only {} octets after the fixed fields. {router}", header.size() - header::FIXED),
        ),
        Fit::TooShort => report.on_field(
            Kind::TooShort,
            Field::HdrExtLen,
            format_args!("Hdr Ext Len {len} and Pad {pad} leave {octets} octets, but with CmprE {} the last address alone takes {last}. {router}", header.cmpr_e()),
        ),
        Fit::Uneven(spare) => report.on_field(
            Kind::UnevenLength,
            Field::HdrExtLen,
            format_args!(
                "Hdr Ext Len {len} and Pad {pad} leave {octets} octets: {} x {inner}, {last} for the last address, and {spare} spare. {router}",
                n.saturating_sub(1)
            ),
        ),
    }
}

pub(super) fn segments_left(header: &Header<'_>, report: &mut Report<'_>) {
    let (left, n) = (header.segments_left(), header.count());
    let noun = if n == 1 { "address" } else { "addresses" };
    report.on_field(
        Kind::SegmentsLeft,
        Field::SegmentsLeft,
        format_args!("Segments Left is {left}, but the header has {n} {noun}. The router drops the packet and sends Parameter Problem"),
    );
}

pub(super) fn oversize(header: &Header<'_>, report: &mut Report<'_>) {
    let (size, most) = (header.size(), report.packet.dialect.rules().max_size);
    if size > most.into() {
        report.on_field(
            Kind::Oversize,
            Field::HdrExtLen,
            format_args!("The header has {size} octets, but RH4_MAX_SIZE is {most}. Routers forward it, but the links' MTU may have no room for it"),
        );
    }
}
