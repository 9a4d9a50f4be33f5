/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The tap, and the two reports that listen to it. Rust does the counting. */
#include "shim.h"

#include <epan/stat_tap_ui.h>
#include <epan/to_str.h>
#include <wsutil/report_message.h>

#define TAP "rpl_srh"
#define GRAPH_OPTION "rpl_srh,graph"

static int tap = -1;

void srh_register_tap(void)
{
    tap = register_tap(TAP);
}

/* The first `own_findings` needed no other frame. The reports get the rest from the tracker. */
void srh_tap(const srh_t *srh, size_t own_findings)
{
    packet_info *pinfo = srh->pinfo;
    if (pinfo->flags.in_error_pkt || !have_tap_listener(tap))
        return;
    srh_tapped *tapped = wmem_new0(pinfo->pool, srh_tapped);
    for (size_t i = 0; i < own_findings; i++)
        tapped->findings |= UINT64_C(1) << srh->findings[i].kind;
    tapped->tracked_frame = srh->links.journey != 0 ? pinfo->num : 0;
    tapped->size = (uint16_t)MIN(srh->summary.size, srh->packet.declared_len);
    tapped->wasted = srh->summary.wasted;
    tapped->visited = PINFO_FD_VISITED(pinfo);
    tap_queue_packet(tap, pinfo, tapped);
}

static void warn_if_not_tracking(void)
{
    if (!srh_prefs.track)
        report_warning("rpl_srh.track is off, so the report has no journeys.");
}

/* -z rpl_srh,tree, and the Statistics menu */

typedef struct {
    stats_tree *widget;
    srh_tree *counts;
    bool waiting;
} tree_report_t;

/* By widget, because a stats_tree has no room for its owner's data. */
static GHashTable *tree_reports;

static void update_widget(void *data)
{
    const tree_report_t *report = data;
    stats_tree *widget = report->widget;
    srh_row row;
    while (srh_tree_next_row(report->counts, srh_journeys, &row)) {
        char *node = row.has_node ? srh_name(NULL, &row.node) : NULL;
        const char *const levels[] = {row.section, node, row.item};
        const char *name = NULL;
        int parent = 0;
        for (size_t i = 0; i < G_N_ELEMENTS(levels); i++) {
            if (levels[i] != NULL && name != NULL)
                parent = stat_node_set_flags(widget, name, parent, true, 0);
            name = levels[i] != NULL ? levels[i] : name;
        }
        set_stat_node(widget, name, parent, true, row.count);
        for (uint64_t i = 0; i < row.samples; i++)
            avg_stat_node_add_value_notick(widget, name, parent, true, row.sample);
        wmem_free(NULL, node);
    }
}

static void free_tree_report(void *data)
{
    tree_report_t *report = data;
    if (report->waiting)
        remove_tap_listener(report);
    srh_tree_free(report->counts);
    g_free(report);
}

static void start_tree(stats_tree *widget)
{
    tree_report_t *report = g_new(tree_report_t, 1);
    *report = (tree_report_t){widget, srh_tree_new(), false};
    g_hash_table_replace(tree_reports, widget, report);
    for (size_t i = 0; srh_tree_section(i) != NULL; i++)
        stats_tree_create_node(widget, srh_tree_section(i), 0, STAT_DT_INT, true);
    warn_if_not_tracking();
}

static void end_tree(stats_tree *widget)
{
    g_hash_table_remove(tree_reports, widget);
}

static tap_packet_status tree_packet(stats_tree *widget, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *tapped,
                                     tap_flags_t flags _U_)
{
    tree_report_t *report = g_hash_table_lookup(tree_reports, widget);
    srh_tree_add(report->counts, srh_journeys, tapped);
    if (((const srh_tapped *)tapped)->visited) {
        update_widget(report);
    } else if (!report->waiting) {
        /* In a single pass, outcomes are known only at the end, and a stats_tree does not tell us
         * when it draws. A listener that is registered after the widget's own draws just before it. */
        report->waiting = register_tap_listener(TAP, report, NULL, 0, NULL, NULL, update_widget, NULL) == NULL;
    }
    return TAP_PACKET_REDRAW;
}

/* -z rpl_srh,graph */

typedef struct {
    srh_graph *graph;
    char *filter;
} graph_report_t;

static void reset_graph(void *data)
{
    graph_report_t *report = data;
    srh_graph_free(report->graph);
    report->graph = srh_graph_new();
}

static tap_packet_status graph_packet(void *data, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *tapped,
                                      tap_flags_t flags _U_)
{
    srh_graph_add(((graph_report_t *)data)->graph, srh_journeys, tapped);
    return TAP_PACKET_REDRAW;
}

static void print_graph(void *data)
{
    const graph_report_t *report = data;
    size_t count;
    const rpl_srh_address *nodes = srh_graph_nodes(report->graph, srh_journeys, &count);
    wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    const char **names = wmem_alloc_array(scope, const char *, count + 1);
    for (size_t i = 0; i < count; i++) {
        const address node = ADDRESS_INIT(AT_IPv6, sizeof *nodes, &nodes[i]);
        names[i] = address_to_display(scope, &node);
    }
    char *dot = srh_graph_dot(report->graph, names, report->filter);
    fputs(dot != NULL ? dot : "", stdout);
    srh_free_text(dot);
    wmem_destroy_allocator(scope);
}

static void free_graph_report(void *data)
{
    graph_report_t *report = data;
    srh_graph_free(report->graph);
    g_free(report->filter);
    g_free(report);
}

static void start_graph(const char *option, void *userdata _U_)
{
    const char *rest = option + strlen(GRAPH_OPTION);
    graph_report_t *report = g_new(graph_report_t, 1);
    *report = (graph_report_t){srh_graph_new(), rest[0] == ',' && rest[1] != '\0' ? g_strdup(rest + 1) : NULL};

    GString *fault = rest[0] != '\0' && rest[0] != ','
                         ? g_string_new("write it as " GRAPH_OPTION "[,filter]")
                         : register_tap_listener(TAP, report, report->filter, 0, reset_graph, graph_packet, print_graph, free_graph_report);
    if (fault != NULL) {
        /* As tshark's own reports do: a script must not take no graph for an empty one. */
        report_failure("-z %s: %s", option, fault->str);
        exit(EXIT_FAILURE);
    }
    warn_if_not_tracking();
}

static bool start_graph_successfully(const char *option, void *userdata)
{
    start_graph(option, userdata);
    return true;
}

void srh_register_reports(void)
{
    static stat_tap_ui graph = {.group = REGISTER_STAT_GROUP_GENERIC, .cli_string = GRAPH_OPTION,
                                .tap_init_cb = OPTION_HANDLER(start_graph, start_graph_successfully)};
    register_stat_tap_ui(&graph, NULL);

    tree_reports = g_hash_table_new_full(NULL, NULL, NULL, free_tree_report);
    stats_tree_register_plugin(TAP, "rpl_srh", "RPL Source Routes", 0, tree_packet, start_tree, end_tree);
}
