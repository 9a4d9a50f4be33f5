/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Owns the Rust side's state, and feeds it each frame on the first pass. */
#include "shim.h"

#include <epan/ipproto.h>
#include <epan/proto_data.h>
#include <wiretap/wtap.h>

srh_session *srh_state;

/* tshark reads one capture, so there a new file is -M or a ring buffer's next, and its reports go on. */
static void begin_file(void)
{
    if (srh_is_tshark())
        srh_session_roll_over(srh_state);
}

/* The window and sharkd have closed the file, or are about to read it again. */
static void end_file(void)
{
    if (!srh_is_tshark())
        srh_session_start_afresh(srh_state);
}

static void end_first_pass(void)
{
    srh_session_refresh(srh_state);
}

void srh_register_session(void)
{
    srh_state = srh_session_new();
    register_init_routine(begin_file);
    register_cleanup_routine(end_file);
    register_postseq_cleanup_routine(end_first_pass);
}

static bool is_learning(const packet_info *pinfo)
{
    return srh_prefs.track && !PINFO_FD_VISITED(pinfo);
}

/* While nobody asks, the Rust side takes frames in batches. */
srh_shown_t srh_what_is_shown(const packet_info *pinfo, const proto_tree *tree)
{
    static int expert_tap;
    if (expert_tap == 0)
        expert_tap = find_tap_id("expert");
    if (tree != NULL || PINFO_FD_VISITED(pinfo) || !srh_is_tshark() || have_tap_listener(expert_tap))
        return SHOWS_ALL;
    if (pinfo->cinfo == NULL)
        return SHOWS_NOTHING;
    return col_get_text(pinfo->cinfo, COL_EXPERT) == NULL ? SHOWS_DAMAGE : SHOWS_ALL;
}

srh_pass_t *srh_pass(packet_info *pinfo)
{
    srh_pass_t *pass = p_get_proto_data(pinfo->pool, pinfo, proto_srh, 0);
    if (pass == NULL) {
        pass = wmem_new0(pinfo->pool, srh_pass_t);
        p_add_proto_data(pinfo->pool, pinfo, proto_srh, 0, pass);
    }
    return pass;
}

/* Describes the frame, unless an earlier description has said all. `packet` and `findings` may be null. */
static void describe(srh_pass_t *pass, packet_info *pinfo, const srh_payload *packet, const uint32_t *findings)
{
    if (packet == NULL && pass->has_radio)
        return;
    srh_radio radio;
    const bool has_radio = srh_read_radio(pinfo, &radio);
    if (packet == NULL && pass->is_described && !has_radio)
        return;
    const wtap_rec *record = pinfo->rec;
    const bool has_interface = record->rec_type == REC_TYPE_PACKET && record->presence_flags & WTAP_HAS_INTERFACE_ID;
    const srh_frame frame = {
        .seconds = pinfo->abs_ts.secs,
        .nanoseconds = pinfo->abs_ts.nsecs,
        .number = pinfo->num,
        .interface = has_interface ? record->rec_header.packet_header.interface_id : 0,
        .retransmission_ms = srh_prefs.retransmission_ms,
        .hop_ms = srh_prefs.hop_ms,
        .dialect = (uint8_t)srh_prefs.dialect,
        .has_time = pinfo->presence_flags & PINFO_HAS_TS,
        .is_continued = pass->is_described,
        .is_cut = pinfo->fd->cap_len < pinfo->fd->pkt_len,
    };
    srh_add_frame(srh_state, &frame, has_radio ? &radio : NULL, packet, findings);
    pass->is_described = true;
    pass->has_radio = has_radio;
    pass->has_packet = false;
}

/* A packet is described from its first header that we see, once its routing header or its upper layer is reached. */
void srh_observe_payload(tvbuff_t *tvb, packet_info *pinfo, const ws_ip6 *ip6, uint8_t protocol)
{
    if (pinfo->flags.in_error_pkt || pinfo->src.type != AT_IPv6 || pinfo->dst.type != AT_IPv6)
        return;
    srh_pass_t *pass = srh_pass(pinfo);
    pass->has_icmpv6 |= protocol == IP_PROTO_ICMPV6;
    const bool is_cargo = pass->depth > 0 && pass->tracked > 0;
    if (!is_learning(pinfo) || is_cargo)
        return;
    if (!pass->has_packet) {
        pass->has_packet = true;
        pass->packet = (srh_payload){
            .bytes = bytes_of(tvb),
            .len = tvb_reported_length(tvb),
            .hop_limit = ip6 == NULL ? 0 : ip6->ip6_hop,
            .protocol = protocol,
        };
        memcpy(&pass->packet.source, pinfo->src.data, sizeof pass->packet.source);
        memcpy(&pass->packet.destination, pinfo->dst.data, sizeof pass->packet.destination);
    }
    if (protocol == IP_PROTO_TCP || protocol == IP_PROTO_UDP || protocol == IP_PROTO_ICMPV6)
        describe(pass, pinfo, &pass->packet, NULL);
}

static void describe_header(srh_pass_t *pass, srh_t *srh)
{
    const rpl_srh_packet *shown = &srh->shown;
    const srh_payload packet = {
        .bytes = {shown->bytes, shown->len},
        .len = shown->declared_len,
        .source = shown->source,
        .destination = shown->destination,
        .hop_limit = shown->hop_limit,
        .protocol = IP_PROTO_ROUTING,
    };
    const uint32_t findings = srh_finding_bits(&srh->findings);
    describe(pass, srh->pinfo, &packet, &findings);
}

void srh_track(srh_pass_t *pass, srh_t *srh)
{
    packet_info *pinfo = srh->pinfo;
    if (!srh_prefs.track)
        return;
    if (pinfo->flags.in_error_pkt) {
        if (pass->has_icmpv6 && !pass->has_error_link && srh->parent != NULL)
            srh->error_for = srh_error_for(srh_state, pinfo->num);
        pass->has_error_link |= srh->error_for != 0;
        if (pass->has_icmpv6 && !pass->has_quote && srh_what_is_shown(pinfo, srh->parent) != SHOWS_NOTHING)
            srh_track_quote(srh_state, pinfo->num, &srh->packet, &srh->findings);
        pass->has_quote = true;
        return;
    }
    /* A header inside another's tunnel is cargo, and makes no hop. */
    if (pass->depth > 0 || !srh->has_hop_limit || pass->tracked > UINT8_MAX)
        return;

    srh->key = (srh_key){pinfo->num, (uint8_t)pass->tracked++};
    if (is_learning(pinfo))
        describe_header(pass, srh);
    const srh_shown_t shown = srh_what_is_shown(pinfo, srh->parent);
    if (shown == SHOWS_NOTHING)
        return;
    const srh_tracked tracked =
        srh_track_header(srh_state, srh->key, &srh->packet, is_learning(pinfo), shown == SHOWS_DAMAGE, &srh->findings);
    srh->links = tracked.links;
    if (tracked.has_reading)
        srh->summary.reading = tracked.reading;
}

void srh_observe_end(srh_pass_t *pass, packet_info *pinfo)
{
    if (is_learning(pinfo))
        describe(pass, pinfo, pass->has_packet ? &pass->packet : NULL, NULL);
}
