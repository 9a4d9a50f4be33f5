/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * What the 802.15.4 and 6LoWPAN dissectors left behind for the frame in hand. */
#include "shim.h"

#include <epan/dissectors/packet-ieee802154.h>
#include <epan/proto_data.h>
#include <wiretap/wtap.h>

#define DECRYPTED "Decrypted IEEE 802.15.4 payload"
#define DECOMPRESSED "Decompressed 6LoWPAN IPHC"

static int proto_wpan = -1, proto_lowpan = -1, proto_ipv6 = -1, proto_rf4ce = -1, proto_zep = -1;

void srh_find_link_layers(void)
{
    proto_wpan = proto_get_id_by_filter_name(IEEE802154_PROTOABBREV_WPAN);
    proto_lowpan = proto_get_id_by_filter_name("6lowpan");
    proto_ipv6 = proto_get_id_by_filter_name("ipv6");
    proto_rf4ce = proto_get_id_by_filter_name("rf4ce_nwk");
    proto_zep = proto_get_id_by_filter_name("zep");
}

static bool has_layer(const packet_info *pinfo, int proto)
{
    return wmem_list_find(pinfo->layers, GINT_TO_POINTER(proto)) != NULL;
}

bool srh_is_lowpan(const packet_info *pinfo)
{
    return has_layer(pinfo, proto_lowpan);
}

static srh_read_as read_as(const packet_info *pinfo)
{
    srh_read_as read = SRH_READ_AS_OTHER;
    for (wmem_list_frame_t *layer = wmem_list_head(pinfo->layers); layer != NULL; layer = wmem_list_frame_next(layer)) {
        const int proto = GPOINTER_TO_INT(wmem_list_frame_data(layer));
        if (proto == proto_ipv6 && read == SRH_READ_AS_LOWPAN)
            return SRH_READ_AS_IPV6;
        if (proto == proto_lowpan)
            read = SRH_READ_AS_LOWPAN;
        else if (proto == proto_rf4ce)
            read = SRH_READ_AS_RF4CE;
    }
    return read;
}

static tvbuff_t *record_of(const packet_info *pinfo)
{
    return get_data_source_tvb(pinfo->data_src->data);
}

static bool is_named(const struct data_source *source, const char *name)
{
    char *description = data_source_description(source);
    const bool is_it = g_str_has_prefix(description, name);
    wmem_free(NULL, description);
    return is_it;
}

/* Each key that was tried gives a source, all of one length. Asking for a description is slow. */
static tvbuff_t *decrypted(packet_info *pinfo)
{
    tvbuff_t *const first = data_source_named(pinfo, DECRYPTED), *last = first;
    for (const GSList *item = pinfo->data_src->next; first != NULL && item != NULL; item = item->next) {
        tvbuff_t *tvb = get_data_source_tvb(item->data);
        if (tvb != first && tvb_captured_length(tvb) == tvb_captured_length(first) && is_named(item->data, DECRYPTED))
            last = tvb;
    }
    return last;
}

/* A tunnel gives one source for each IPv6 header, and the outermost comes last. */
static tvbuff_t *decompressed(const packet_info *pinfo)
{
    tvbuff_t *last = NULL;
    for (const GSList *item = pinfo->data_src->next; item != NULL; item = item->next) {
        if (is_named(item->data, DECOMPRESSED))
            last = get_data_source_tvb(item->data);
    }
    return last;
}

static srh_station station(int mode, uint16_t short_address, uint64_t extended, bool has_pan, uint16_t pan)
{
    switch (mode) {
    case IEEE802154_FCF_ADDR_SHORT: return (srh_station){short_address, pan, sizeof short_address, has_pan};
    case IEEE802154_FCF_ADDR_EXT: return (srh_station){extended, pan, sizeof extended, has_pan};
    default: return (srh_station){0, pan, 0, has_pan};
    }
}

static void read_carrier(const packet_info *pinfo, srh_radio *radio)
{
    /* In the order of wpan.fcs_format. */
    static const srh_trailer formats[] = {SRH_TRAILER_METADATA, SRH_TRAILER_CRC16, SRH_TRAILER_CRC32};
    const unsigned format = (unsigned)srh_fcs_format();
    radio->trailer = format < G_N_ELEMENTS(formats) ? formats[format] : SRH_TRAILER_NONE;
    radio->carrier = SRH_CARRIER_OTHER;
    if (pinfo->rec->rec_type != REC_TYPE_PACKET)
        return;

    switch (pinfo->rec->rec_header.packet_header.pkt_encap) {
    case WTAP_ENCAP_IEEE802_15_4: radio->carrier = SRH_CARRIER_BARE; break;
    case WTAP_ENCAP_IEEE802_15_4_NONASK_PHY: radio->carrier = SRH_CARRIER_PHY; break;
    case WTAP_ENCAP_IEEE802_15_4_TAP: radio->carrier = SRH_CARRIER_TAP; break;
    case WTAP_ENCAP_IEEE802_15_4_NOFCS:
        radio->carrier = SRH_CARRIER_BARE;
        radio->trailer = SRH_TRAILER_NONE;
        break;
    default: radio->carrier = has_layer(pinfo, proto_zep) ? SRH_CARRIER_ZEP : SRH_CARRIER_OTHER;
    }
}

/* For the first pass only. Later, the hints may point at a header that is gone. */
bool srh_read_radio(packet_info *pinfo, srh_radio *radio)
{
    const ieee802154_hints_t *hints = p_get_proto_data(wmem_file_scope(), pinfo, proto_wpan, 0);
    const ieee802154_packet *packet = hints == NULL ? NULL : hints->packet;
    if (packet == NULL)
        return false;
    *radio = (srh_radio){
        .record = bytes_of(record_of(pinfo)),
        .source = station(packet->src_addr_mode, packet->src16, packet->src64, packet->src_pan_present, packet->src_pan),
        .destination = station(packet->dst_addr_mode, packet->dst16, packet->dst64, packet->dst_pan_present, packet->dst_pan),
        .frame_counter = packet->frame_counter,
        .read_as = read_as(pinfo),
        .frame_type = (uint8_t)packet->frame_type,
        .sequence = packet->seqno,
        .security_level = (uint8_t)packet->security_level,
        .key_index = packet->key_index,
        .has_sequence = !packet->seqno_suppression,
        .has_elements = packet->ie_present,
        .has_frame_counter = !packet->frame_counter_suppression,
        .wants_ack = packet->ack_request,
        .is_secured = packet->security_enable,
    };
    read_carrier(pinfo, radio);
    if (radio->is_secured)
        radio->decrypted = bytes_of(decrypted(pinfo));
    if (radio->read_as == SRH_READ_AS_LOWPAN)
        radio->decompressed = bytes_of(decompressed(pinfo));
    return true;
}

/* Octets that hold the frame's 6LoWPAN headers as they were sent. */
srh_bytes srh_link_payload(packet_info *pinfo)
{
    tvbuff_t *payload = decrypted(pinfo);
    return bytes_of(payload != NULL ? payload : record_of(pinfo));
}
