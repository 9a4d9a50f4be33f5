/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Findings and incidents as expert information. They are registered from Rust's tables, so none is named here. */
#include "shim.h"

static rpl_srh_kind *kinds;
/* The findings, and then the incidents. */
static ei_register_info *rows;
static int hf_faulty = -1, hf_finding = -1;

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

static void fill_row(size_t index, const char *family, const char *name, int group, int severity, const char *summary)
{
    expert_field *field = wmem_new(wmem_epan_scope(), expert_field);
    *field = (expert_field)EI_INIT;
    const char *filter = wmem_strdup_printf(wmem_epan_scope(), "rpl_srh.%s.%s", family, name);
    const ei_register_info row = {field, {filter, group, severity, summary, EXPFILL}};
    memcpy(&rows[index], &row, sizeof row);
}

void srh_register_findings(void)
{
    static hf_register_info fields[] = {
        {&hf_faulty, {"Faulty", "rpl_srh.faulty", FT_BOOLEAN, BASE_NONE, NULL, 0,
                      "One of the findings on this header is a warning or an error", HFILL}},
        {&hf_finding, {"Finding", "rpl_srh.finding", FT_STRING, BASE_NONE, NULL, 0,
                       "The name of each finding on this header", HFILL}},
    };
    proto_register_field_array(proto_srh, fields, array_length(fields));

    const size_t findings = rpl_srh_kind_count();
    const char *summary = NULL;
    size_t incidents = 0;
    while (srh_incident_kind(incidents, &summary) != NULL)
        incidents++;
    rows = wmem_alloc_array(wmem_epan_scope(), ei_register_info, findings + incidents);
    kinds = wmem_alloc_array(wmem_epan_scope(), rpl_srh_kind, findings);

    for (size_t i = 0; i < findings; i++) {
        rpl_srh_describe_kind(i, &kinds[i]);
        fill_row(i, "expert", kinds[i].name, group_of(&kinds[i]), severity_of(&kinds[i]), kinds[i].summary);
    }
    for (size_t i = 0; i < incidents; i++) {
        const char *name = srh_incident_kind(i, &summary);
        fill_row(findings + i, "incident", name, PI_SEQUENCE, PI_WARN, summary);
    }
    expert_register_field_array(expert_register_protocol(proto_srh), rows, (int)(findings + incidents));
}

static void raise_row(packet_info *pinfo, proto_tree *tree, size_t row, srh_span_t span, const char *message)
{
    const char *caller = pinfo->current_proto;
    pinfo->current_proto = SRH_SHORT_NAME; /* Expert Information's Protocol column */
    proto_item *item = proto_tree_add_expert_format(tree, pinfo, rows[row].ids, span.tvb, span.offset, span.length, "%s", message);
    pinfo->current_proto = caller;
    srh_place_expert(item, rows[row].ids->hf, span.tvb, span.offset, span.length);
}

/* Only captured bytes, or epan would throw. */
static srh_span_t span_of(const srh_t *srh, const rpl_srh_finding *finding)
{
    if (finding->field == RPL_SRH_FIELD_DESTINATION)
        return destination_span(srh);
    const int captured = (int)srh->packet.len, offset = MIN(finding->offset, captured);
    return (srh_span_t){srh->tvb, offset, MIN(finding->len, captured - offset)};
}

/* By the severity that the user has set. */
static bool is_grave(size_t kind)
{
    return srh_severity(&rows[kind]) >= PI_WARN;
}

/* A healthy mesh has hundreds of remarks on its journeys, which would bury the faults in Expert Information.
 * So they are plain lines, under the same filters. */
static void raise_finding(packet_info *pinfo, proto_tree *tree, size_t kind, srh_span_t span, const char *message)
{
    if (kinds[kind].group == RPL_SRH_GROUP_SEQUENCE && !is_grave(kind))
        proto_tree_add_none_format(tree, rows[kind].ids->hf, span.tvb, span.offset, span.length, "%s", message);
    else
        raise_row(pinfo, tree, kind, span, message);
    generated(proto_tree_add_string(tree, hf_finding, span.tvb, span.offset, span.length, kinds[kind].name));
}

static void mark_faulty(proto_tree *tree, tvbuff_t *tvb)
{
    generated(proto_tree_add_boolean(tree, hf_faulty, tvb, 0, 0, true));
}

static const char *list_if_grave(packet_info *pinfo, const char *names, size_t kind)
{
    if (pinfo->cinfo == NULL || !is_grave(kind))
        return names;
    return names == NULL ? kinds[kind].name : wmem_strdup_printf(pinfo->pool, "%s, %s", names, kinds[kind].name);
}

static void add_label(srh_pass_t *pass, packet_info *pinfo, const char *names)
{
    if (names != NULL)
        pass->labels = wmem_strdup_printf(pinfo->pool, "[%sSRH: %s] %s", pinfo->flags.in_error_pkt ? "Quoted " : "", names,
                                          pass->labels != NULL ? pass->labels : "");
}

/* Best called after the payload's dissector, which would take our label for its own text, and before
 * the frame's end, by when Wireshark 4.2 and later have copied the column into _ws.col.info. */
void srh_label_info(srh_pass_t *pass, packet_info *pinfo)
{
    if (pass->labels == NULL)
        return;
    const bool writable = col_get_writable(pinfo->cinfo, -1);
    col_set_writable(pinfo->cinfo, -1, true);
    col_prepend_fence_fstr(pinfo->cinfo, COL_INFO, "%s", pass->labels);
    col_set_writable(pinfo->cinfo, -1, writable);
    pass->labels = NULL;
}

void srh_raise_findings(srh_pass_t *pass, const srh_t *srh, proto_tree *tree)
{
    const char *names = NULL;
    bool is_faulty = false;
    for (size_t i = 0; i < srh->findings.count; i++) {
        const rpl_srh_finding *finding = &srh->findings.items[i];
        raise_finding(srh->pinfo, tree, finding->kind, span_of(srh, finding), finding->message);
        names = list_if_grave(srh->pinfo, names, finding->kind);
        is_faulty |= is_grave(finding->kind);
    }
    if (is_faulty)
        mark_faulty(tree, srh->tvb);
    add_label(pass, srh->pinfo, names);
}

void srh_raise_damage(srh_pass_t *pass, packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, const char *message)
{
    raise_finding(pinfo, tree, SRH_BAD_REWRITE, (srh_span_t){tvb, 0, 0}, message);
    if (is_grave(SRH_BAD_REWRITE))
        mark_faulty(tree, tvb);
    add_label(pass, pinfo, list_if_grave(pinfo, NULL, SRH_BAD_REWRITE));
}

void srh_raise_incident(packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, size_t kind, const char *message)
{
    raise_row(pinfo, tree, rpl_srh_kind_count() + kind, (srh_span_t){tvb, 0, 0}, message);
}
