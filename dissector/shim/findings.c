/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Findings as expert information. They are registered from the codec's table, so none is named here. */
#include "shim.h"

#include <epan/expert.h>

static rpl_srh_kind *kinds;
static expert_field *experts;

static int severity_of(const rpl_srh_kind *kind)
{
    switch (kind->severity) {
    case RPL_SRH_SEVERITY_CHAT: return PI_CHAT;
    case RPL_SRH_SEVERITY_NOTE: return PI_NOTE;
    case RPL_SRH_SEVERITY_WARNING: return PI_WARN;
    default: return PI_ERROR;
    }
}

static int group_of(const rpl_srh_kind *kind)
{
    switch (kind->group) {
    case RPL_SRH_GROUP_MALFORMED: return PI_MALFORMED;
    case RPL_SRH_GROUP_CHECKSUM: return PI_CHECKSUM;
    case RPL_SRH_GROUP_SEQUENCE: return PI_SEQUENCE;
    case RPL_SRH_GROUP_UNDECODED: return PI_UNDECODED;
    default: return PI_PROTOCOL;
    }
}

void srh_register_findings(void)
{
    wmem_allocator_t *scope = wmem_epan_scope();
    const size_t count = rpl_srh_kind_count();
    ei_register_info *rows = wmem_alloc_array(scope, ei_register_info, count);
    kinds = wmem_alloc_array(scope, rpl_srh_kind, count);
    experts = wmem_alloc_array(scope, expert_field, count);

    for (size_t i = 0; i < count; i++) {
        rpl_srh_describe_kind(i, &kinds[i]);
        experts[i] = (expert_field)EI_INIT;
        const char *filter = wmem_strdup_printf(scope, "rpl_srh.expert.%s", kinds[i].name);
        const ei_register_info row = {&experts[i], {filter, group_of(&kinds[i]), severity_of(&kinds[i]), kinds[i].summary, EXPFILL}};
        memcpy(&rows[i], &row, sizeof row);
    }
    expert_register_field_array(expert_register_protocol(proto_srh), rows, (int)count);
}

/* Notes that the findings on this field hang from `item`. `offset` tells the entries apart. */
void srh_anchor_findings(srh_t *srh, rpl_srh_field field, int offset, proto_item *item)
{
    for (size_t i = 0; srh->finding_items != NULL && i < srh->finding_count; i++) {
        if (srh->findings[i].field == field && (field != RPL_SRH_FIELD_ENTRY || srh->findings[i].offset == offset))
            srh->finding_items[i] = item;
    }
}

/* epan gives an expert item no bytes, so a click on one would highlight nothing. */
static void point_at_fault(const srh_t *srh, const rpl_srh_finding *finding, proto_item *item)
{
    if (finding->field == RPL_SRH_FIELD_DESTINATION) {
        point_at_destination(srh, item);
    } else {
        field_info *info = PITEM_FINFO(item);
        info->ds_tvb = tvb_get_ds_tvb(srh->tvb);
        info->start = tvb_raw_offset(srh->tvb) + finding->offset;
        info->length = finding->len;
    }
}

static void raise_in_tree(const srh_t *srh, const rpl_srh_finding *finding, proto_item *field, proto_item *routing_item)
{
    proto_item *anchor = field != NULL ? field : routing_item;
    /* epan would make the anchor open and close with every other expert item. */
    const int subtree = field != NULL ? ett_fault : PITEM_FINFO(anchor)->tree_type;
    const proto_item *last = anchor->last_child;
    expert_add_info_format(srh->pinfo, anchor, &experts[finding->kind], "%s", finding->message);
    PITEM_FINFO(anchor)->tree_type = subtree;

    proto_item *expert = last == NULL ? anchor->first_child : last->next;
    if (expert != NULL && expert->first_child != NULL) {
        point_at_fault(srh, finding, expert);
        point_at_fault(srh, finding, expert->first_child);
    }
}

/* In front and behind a fence, because the payload's dissector rewrites the column. */
static void name_in_info_column(const srh_t *srh)
{
    packet_info *pinfo = srh->pinfo;
    const char *names = NULL;
    for (size_t i = 0; pinfo->cinfo != NULL && i < srh->finding_count; i++) {
        const rpl_srh_kind *kind = &kinds[srh->findings[i].kind];
        if (kind->severity >= RPL_SRH_SEVERITY_WARNING)
            names = names == NULL ? kind->name : wmem_strdup_printf(pinfo->pool, "%s, %s", names, kind->name);
    }
    if (names == NULL)
        return;

    const bool quoted = pinfo->flags.in_error_pkt, writable = col_get_writable(pinfo->cinfo, -1);
    col_set_writable(pinfo->cinfo, -1, writable || quoted);
    col_prepend_fence_fstr(pinfo->cinfo, COL_INFO, "[%sSRH: %s] ", quoted ? "Quoted " : "", names);
    col_set_writable(pinfo->cinfo, -1, writable);
}

void srh_raise_findings(const srh_t *srh, proto_item *routing_item)
{
    packet_info *pinfo = srh->pinfo;
    const char *caller = pinfo->current_proto;
    pinfo->current_proto = SRH_SHORT_NAME; /* Expert Information's Protocol column */
    for (size_t i = 0; i < srh->finding_count; i++) {
        const rpl_srh_finding *finding = &srh->findings[i];
        if (srh->finding_items != NULL)
            raise_in_tree(srh, finding, srh->finding_items[i], routing_item);
        else
            expert_add_info_format(pinfo, routing_item, &experts[finding->kind], "%s", finding->message);
    }
    pinfo->current_proto = caller;
    name_in_info_column(srh);
}
