/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The fields that link a frame to others, and its journey's outcome. */
#include "shim.h"

static int hf_journey = -1, hf_prev_hop_in = -1, hf_next_hop_in = -1, hf_hop_time = -1, hf_retransmission_of = -1,
           hf_error_in = -1, hf_error_for = -1, hf_copy_of = -1, hf_ack_in = -1, hf_dao_in = -1, hf_outcome = -1,
           hf_evidence_in = -1;

void srh_register_links(void)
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
        {&hf_copy_of, {"Another sniffer's copy of frame", "rpl_srh.copy_of", FT_FRAMENUM, BASE_NONE, NULL, 0,
                       "The same transmission, as it was first heard", HFILL}},
        {&hf_ack_in, {"Acknowledged in frame", "rpl_srh.ack_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
                      "This hop's 802.15.4 acknowledgement", HFILL}},
        {&hf_dao_in, {"Final node's latest DAO in frame", "rpl_srh.dao_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
                      "The last DAO for the final node before this journey set out", HFILL}},
        {&hf_outcome, {"Outcome", "rpl_srh.outcome", FT_STRING, BASE_NONE, NULL, 0,
                       "What became of the journey: delivered, lost, unanswered or unknown", HFILL}},
        {&hf_evidence_in, {"Evidence in frame", "rpl_srh.evidence_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
                           "The frame that decided the outcome", HFILL}},
    };
    proto_register_field_array(proto_srh, fields, array_length(fields));
}

static proto_item *add_link(proto_tree *tree, int hf, tvbuff_t *tvb, uint32_t frame)
{
    return frame == 0 ? NULL : generated(proto_tree_add_uint(tree, hf, tvb, 0, 0, frame));
}

static void draw_outcome(const srh_t *srh, proto_tree *tree)
{
    uint32_t evidence_in = 0;
    const char *outcome = srh_outcome(srh_state, srh->key, &evidence_in);
    if (outcome != NULL)
        generated(proto_tree_add_string(tree, hf_outcome, srh->tvb, 0, 0, outcome));
    add_link(tree, hf_evidence_in, srh->tvb, evidence_in);
}

void srh_draw_error_for(proto_tree *tree, tvbuff_t *tvb, uint32_t frame)
{
    add_link(tree, hf_error_for, tvb, frame);
}

void srh_draw_links(const srh_t *srh, proto_tree *tree)
{
    const srh_links *links = &srh->links;
    tvbuff_t *tvb = srh->tvb;
    if (links->journey != 0 && PINFO_FD_VISITED(srh->pinfo))
        draw_outcome(srh, tree);
    add_link(tree, hf_journey, tvb, links->journey);
    add_link(tree, hf_retransmission_of, tvb, links->retransmission_of);
    add_link(tree, hf_copy_of, tvb, links->copy_of);
    proto_item *previous = add_link(tree, hf_prev_hop_in, tvb, links->prev_hop_in);
    if (previous != NULL && links->hops_missed > 0)
        proto_item_append_text(previous, " (%u hop%s between not seen)", links->hops_missed, links->hops_missed == 1 ? "" : "s");
    if (links->prev_hop_in != 0 && links->is_timed) {
        const nstime_t time = {(time_t)(links->hop_time / 1000000000), (int)(links->hop_time % 1000000000)};
        generated(proto_tree_add_time(tree, hf_hop_time, tvb, 0, 0, &time));
    }
    add_link(tree, hf_ack_in, tvb, links->ack_in);
    add_link(tree, hf_next_hop_in, tvb, links->next_hop_in);
    add_link(tree, hf_error_in, tvb, links->error_in);
    srh_draw_error_for(tree, tvb, srh->error_for);
    add_link(tree, hf_dao_in, tvb, links->dao_in);
}
