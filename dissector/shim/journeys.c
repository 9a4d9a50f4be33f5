/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Feeds frames to the tracker, and draws the links between them. */
#include "shim.h"

#include <epan/proto_data.h>

srh_tracker *srh_journeys;

static int hf_journey = -1, hf_prev_hop_in = -1, hf_next_hop_in = -1, hf_hop_time = -1, hf_retransmission_of = -1,
           hf_error_in = -1, hf_error_for = -1;

/* Wireshark runs this for each new file, and after each change of a preference. */
static void start_afresh(void)
{
    srh_tracker_free(srh_journeys);
    srh_journeys = srh_tracker_new();
}

void srh_register_journeys(void)
{
    static hf_register_info fields[] = {
        {&hf_journey, {"Journey starts in frame", "rpl_srh.journey", FT_FRAMENUM, BASE_NONE, NULL, 0,
                       "The first frame with this datagram, which also names the journey", HFILL}},
        {&hf_prev_hop_in, {"Previous hop in frame", "rpl_srh.prev_hop_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
                           "The first frame at the nearest earlier hop that was seen", HFILL}},
        {&hf_next_hop_in, {"Next hop in frame", "rpl_srh.next_hop_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
                           "The first frame at the nearest later hop that was seen", HFILL}},
        {&hf_hop_time, {"Time since previous hop", "rpl_srh.hop_time", FT_RELATIVE_TIME, BASE_NONE, NULL, 0,
                        "The time since the frame of the previous hop", HFILL}},
        {&hf_retransmission_of, {"Retransmission of frame", "rpl_srh.retransmission_of", FT_FRAMENUM, BASE_NONE,
                                 FRAMENUM_TYPE(FT_FRAMENUM_RETRANS_PREV), 0, "The first frame at this hop", HFILL}},
        {&hf_error_in, {"ICMPv6 error in frame", "rpl_srh.error_in", FT_FRAMENUM, BASE_NONE,
                        FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0, "The ICMPv6 error that answers this packet", HFILL}},
        {&hf_error_for, {"ICMPv6 error for frame", "rpl_srh.error_for", FT_FRAMENUM, BASE_NONE,
                         FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0, "The last frame that carried the quoted packet", HFILL}},
    };
    proto_register_field_array(proto_srh, fields, array_length(fields));
    start_afresh();
    register_init_routine(start_afresh);
    register_cleanup_routine(start_afresh);
}

/* A header inside another's tunnel is cargo, and makes no hop. So only a frame's first header is
 * tracked, and its first quoted one. */
static bool is_first(packet_info *pinfo, srh_key_t key)
{
    if (p_get_proto_data(pinfo->pool, pinfo, proto_srh, key) != NULL)
        return false;
    p_add_proto_data(pinfo->pool, pinfo, proto_srh, key, pinfo);
    return true;
}

void srh_track(srh_t *srh)
{
    packet_info *pinfo = srh->pinfo;
    const bool quoted = pinfo->flags.in_error_pkt;
    if (!srh_prefs.track || !is_first(pinfo, quoted ? KEY_QUOTE_TRACKED : KEY_HOP_TRACKED))
        return;

    const srh_frame frame = {
        .seconds = pinfo->abs_ts.secs,
        .nanoseconds = pinfo->abs_ts.nsecs,
        .number = pinfo->num,
        .retransmission_ms = srh_prefs.retransmission_ms,
        .hop_ms = srh_prefs.hop_ms,
        .visited = PINFO_FD_VISITED(pinfo),
    };
    if (!quoted)
        srh->links = srh_track_hop(srh_journeys, &frame, &srh->packet, srh->findings, &srh->finding_count);
    else if (srh->ipv6_offset >= 8)
        srh->error_for = srh_track_quote(srh_journeys, &frame, &srh->packet,
                                         tvb_get_ntoh64(tvb_get_ds_tvb(srh->tvb), srh->ipv6_offset - 8));
}

static proto_item *add_link(const srh_t *srh, proto_tree *tree, int hf, uint32_t frame)
{
    return frame == 0 ? NULL : generated(proto_tree_add_uint(tree, hf, srh->tvb, 0, 0, frame));
}

void srh_draw_links(const srh_t *srh, proto_tree *tree)
{
    const srh_links *links = &srh->links;
    add_link(srh, tree, hf_journey, links->journey);
    add_link(srh, tree, hf_retransmission_of, links->retransmission_of);
    proto_item *previous = add_link(srh, tree, hf_prev_hop_in, links->prev_hop_in);
    if (previous != NULL) {
        if (links->hops_missed > 0)
            proto_item_append_text(previous, " (%u hop%s between not seen)", links->hops_missed, links->hops_missed == 1 ? "" : "s");
        const nstime_t time = {(time_t)(links->hop_time / 1000000000), (int)(links->hop_time % 1000000000)};
        generated(proto_tree_add_time(tree, hf_hop_time, srh->tvb, 0, 0, &time));
    }
    add_link(srh, tree, hf_next_hop_in, links->next_hop_in);
    add_link(srh, tree, hf_error_in, links->error_in);
    add_link(srh, tree, hf_error_for, srh->error_for);
}
