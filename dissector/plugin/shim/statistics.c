/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * -z rpl_srh,tree, and its entry in the Statistics menu. Rust does the counting. */
#include "shim.h"

/* For each widget that gets its rows only at the end, the owner of the listener that sees to it. */
static GHashTable *waiting;

static void update_widget(stats_tree *widget)
{
    srh_row row;
    for (srh_rows *rows = srh_changed_rows(srh_state, widget); (rows = srh_next_row(rows, &row)) != NULL;) {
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

static void update_at_end(void *owner)
{
    srh_session_refresh(srh_state);
    update_widget(*(stats_tree **)owner);
}

static void stop_waiting(void *owner)
{
    remove_tap_listener(owner);
    g_free(owner);
}

static void start_tree(stats_tree *widget)
{
    srh_open_tree(srh_state, widget);
    for (size_t i = 0; srh_tree_section(i) != NULL; i++)
        stats_tree_create_node(widget, srh_tree_section(i), 0, STAT_DT_INT, true);
    srh_warn_if_not_tracking();
}

static void end_tree(stats_tree *widget)
{
    g_hash_table_remove(waiting, widget);
    srh_close_report(srh_state, widget);
}

static tap_packet_status count(stats_tree *widget, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                               tap_flags_t flags _U_)
{
    const srh_tapped *tapped = data;
    srh_count_header(srh_state, widget, tapped);
    if (!tapped->is_first_pass) {
        update_widget(widget);
    } else if (!g_hash_table_contains(waiting, widget)) {
        stats_tree **owner = g_memdup2(&widget, sizeof widget);
        if (srh_before_widget_draws(owner, update_at_end))
            g_hash_table_insert(waiting, widget, owner);
        else
            g_free(owner);
    }
    return TAP_PACKET_REDRAW;
}

void srh_register_statistics(void)
{
    waiting = g_hash_table_new_full(NULL, NULL, NULL, stop_waiting);
    stats_tree_register_plugin(SRH_TAP, "rpl_srh", "RPL Source Routes", 0, count, start_tree, end_tree);
}
