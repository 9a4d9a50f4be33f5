/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * -z rpl_srh,diagnosis, json, graph and html, and the diagnosis in the Statistics menu. Rust writes them. */
#include "shim.h"

#include <epan/stat_tap_ui.h>
#include <wsutil/report_message.h>

typedef struct {
    const char *option, *title;
    srh_format format;
} kind_t;

static kind_t kinds[] = {
    {"rpl_srh,diagnosis", "RPL Mesh Diagnosis", SRH_FORMAT_TEXT},
    {"rpl_srh,json", "RPL Mesh Diagnosis as JSON", SRH_FORMAT_JSON},
    {"rpl_srh,graph", "RPL Mesh as Graphviz DOT", SRH_FORMAT_DOT},
    {"rpl_srh,html", "RPL Mesh as a Web Page", SRH_FORMAT_HTML},
};

typedef struct {
    srh_format format;
    char *filter;
    funnel_text_window_t *window; /* or null, for standard output */
    srh_buttons_t *buttons;       /* or null */
} report_t;

static void reset(void *data)
{
    const report_t *report = data;
    srh_open_report(srh_state, report, report->filter);
}

static tap_packet_status count(void *report, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *tapped,
                               tap_flags_t flags _U_)
{
    srh_count_header(srh_state, report, tapped);
    return TAP_PACKET_REDRAW;
}

/* For srh_free_text(). Null on failure. */
char *srh_write_report(const void *report, srh_format format)
{
    size_t wanted = 0;
    srh_session_refresh(srh_state);
    srh_draft *draft = srh_draft_report(srh_state, report, format, &wanted);
    if (draft == NULL)
        return NULL;
    wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    const char **names = wmem_alloc_array(scope, const char *, wanted + 1);
    for (size_t i = 0; i < wanted; i++) {
        const rpl_srh_address node = srh_draft_node(draft, i);
        names[i] = srh_short_name(scope, &node);
    }
    char *text = srh_write_draft(srh_state, draft, names);
    wmem_destroy_allocator(scope);
    return text;
}

static void draw(void *data)
{
    const report_t *report = data;
    char *text = srh_write_report(report, report->format);
    if (text == NULL)
        report_failure("The rpl_srh report failed, which is a bug in the plugin.");
    else if (report->window != NULL)
        srh_window_system()->set_text(report->window, text);
    else
        fputs(text, stdout);
    srh_free_text(text);
}

static void free_report(void *data)
{
    report_t *report = data;
    srh_close_report(srh_state, report);
    srh_free_buttons(report->buttons);
    g_free(report->filter);
    g_free(report);
}

static void close_window(void *report)
{
    remove_tap_listener(report);
    free_report(report);
}

static bool refuse(const char *option, const char *reason)
{
    report_failure("-z %s: %s", option, reason);
    /* As tshark's own reports do: a script must not take no report for an empty one. */
    if (srh_is_tshark())
        exit(EXIT_FAILURE);
    return false;
}

static bool start(const char *option, void *data)
{
    const kind_t *kind = data;
    const char *rest = option + strlen(kind->option);
    if (rest[0] != '\0' && rest[0] != ',')
        return refuse(option, wmem_strdup_printf(wmem_epan_scope(), "write it as %s[,filter]", kind->option));

    const char *filter = rest[0] == ',' && rest[1] != '\0' ? rest + 1 : NULL;
    report_t *report = g_new(report_t, 1);
    *report = (report_t){kind->format, g_strdup(filter), NULL, NULL};
    GString *fault = register_tap_listener(SRH_TAP, report, filter, 0, reset, count, draw, NULL);
    if (fault != NULL) {
        free_report(report);
        refuse(option, fault->str);
        g_string_free(fault, true);
        return false;
    }
    reset(report);
    srh_warn_if_not_tracking();

    const funnel_ops_t *windows = srh_window_system();
    if (windows != NULL) {
        report->format = kind->format == SRH_FORMAT_TEXT ? SRH_FORMAT_UNWRAPPED : kind->format;
        report->window = windows->new_text_window(windows->ops_id, kind->title);
        windows->set_close_cb(report->window, close_window, report);
        if (kind->format == SRH_FORMAT_TEXT)
            report->buttons = srh_add_buttons(report->window, report);
    }
    return true;
}

static void start_quietly(const char *option, void *kind)
{
    start(option, kind);
}

static void open_from_menu(void *kind)
{
    /* The window ignores a menu item's own request for this. */
    if (start(((const kind_t *)kind)->option, kind))
        srh_window_system()->retap_packets(srh_window_system()->ops_id);
}

void srh_register_reports(void)
{
    static stat_tap_ui options[G_N_ELEMENTS(kinds)];
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        options[i] = (stat_tap_ui){.group = REGISTER_STAT_GROUP_GENERIC, .cli_string = kinds[i].option,
                                   .tap_init_cb = OPTION_HANDLER(start_quietly, start)};
        register_stat_tap_ui(&options[i], &kinds[i]);
    }
    if (!srh_is_tshark())
        funnel_register_menu(kinds[0].title, REGISTER_PACKET_STAT_GROUP_UNSORTED, open_from_menu, &kinds[0], NULL, false);
}
