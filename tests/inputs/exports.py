"""Synthetic readings in the layouts that loggers and agencies save."""

import numpy as np
import pandas as pd

FOOT = 0.3048
KPA = 9.80665  # in a metre of fresh water
END = "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
TIMES = pd.date_range("2021-03-13 09:00", periods=4, freq="D")
LEVELS = np.array([48.25, 48.5, 48.125, 47.75])  # m above the sea
GROUND = 50.0


def _rows(form, times, *columns):
    return "".join(form.format(*cells) + "\n" for cells in zip(times, *columns, strict=True))


def solinst_csv(times, metres, unit="ft", per_metre=1 / FOOT):
    return (
        "Serial_number:\n1000001\nProject ID:\nM\nLocation:\nPit 4\n"
        f"LEVEL\nUNIT: {unit}\nOffset: 0.000000 {unit}\nTEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
    ) + _rows("{0:%m/%d/%Y},{0:%I:%M:%S %p},0,{1:.6f},7.1", times, metres * per_metre)


def solinst_xle(times, metres):
    log = "<Log><Date>{0:%Y/%m/%d}</Date><Time>{0:%H:%M:%S}</Time><ms>0</ms><ch1>{1:.6f}</ch1><ch2>7.1</ch2></Log>"
    return (
        '<?xml version="1.0" ?>\n<Body_xle>\n'
        "<Ch1_data_header><Identification>LEVEL</Identification><Unit>kPa</Unit></Ch1_data_header>\n"
        "<Ch2_data_header><Identification>TEMPERATURE</Identification><Unit>°C</Unit></Ch2_data_header>\n"
        f"<Data>\n{_rows(log, times, metres * KPA)}</Data>\n</Body_xle>\n"
    )


def solinst_lev(times, metres):
    return (
        "Data file for DataLogger.\n[CHANNEL 1 from data header]\nIdentification=LEVEL\nUnit=ft\n"
        f"[CHANNEL 2 from data header]\nIdentification=TEMPERATURE\nUnit=Deg C\n[Data]\n{len(times)}\n"
        f"{_rows('{0:%Y/%m/%d %H:%M:%S}.0    {1:.6f}    7.1', times, metres / FOOT)}{END}"
    )


_DIVER_SETTINGS = (
    "Data file for DataLogger.\n" + "=" * 70 + "\nCOMPANY    : Synthetic\nDATE       : 20/03/2021\n"
    "[Logger settings]\n  Instrument type         =Micro-Diver=15\n  Location                =P1\n"
    "  Number of channels      =2\n[Channel 1]\n  Identification          =WATER HEAD (WC)\n"
    "  Reference level         =0.000 cm\n  Range                   =1750.000 cm\n"
    "[Channel 2]\n  Identification          =TEMPERATURE\n  Reference level         =-20.000 °C\n"
    "[Series settings]\n  Sample period           =00 01:00:00 0\n  Start date / time       =00:00:09 13/03/21\n\n"
)


def diver_mon(times, metres):
    rows = _rows("{0:%Y/%m/%d %H:%M:%S}.0 {1:12.4f}       7.100", times, metres * 100)
    return f"{_DIVER_SETTINGS}[Data]\n{len(times)}\n{rows}{END}"


def diver_csv(times, metres):
    rows = _rows("{0:%Y/%m/%d %H:%M:%S};{1:.4f};7.100", times, metres * 100).replace(".", ",")
    return f"{_DIVER_SETTINGS}[Data]\n{len(times)}\nDate/time;Water head[cm];Temperature[°C]\n{rows}{END}"


def sgu(times, metres):
    header = "platsbeteckning,obsdatum,grundvattenniva_m_urok,grundvattenniva_m_o_h,grundvattenniva_m_u_markyta\n"
    return header + _rows("9_1,{:%Y-%m-%dT%H:%M:%S}Z,{},{},{}", times, GROUND + 1 - metres, metres, GROUND - metres)


def dino(times, metres, with_nap=True):
    depths = 100 * (GROUND - metres)
    form = "B01A0001,001,{:%d-%m-%Y},{:g},{:g}," + ("{:g}" if with_nap else "") + ",,,,,,"
    return (
        "Titel:,,,,,,,,,,,\nPeriode aangevraagd:,01-01-1800,tot:,20-03-2021,,,,,,,,\nDatum: ,20-03-2021,,,,,,,,,,\n"
        "Referentie:,NAP,,,,,,,,,,\n\nNAP:,Normaal Amsterdams Peil,,,,,,,,,,\nMV:,Maaiveld,,,,,,,,,,\n\n"
        "Locatie,Filternummer,Externe aanduiding,X-coordinaat,Y-coordinaat,Maaiveld (cm t.o.v. NAP),"
        "Datum maaiveld gemeten,Startdatum,Einddatum,Meetpunt (cm t.o.v. NAP),Meetpunt (cm t.o.v. MV),"
        "Bovenkant filter (cm t.o.v. NAP),Onderkant filter (cm t.o.v. NAP)\n"
        "B01A0001,001,,300,400,5000,13-07-1971,25-07-1996,14-01-2022,5050,50,1200,1100\n\n\n"
        "Locatie,Filternummer,Peildatum,Stand (cm t.o.v. MP),Stand (cm t.o.v. MV),Stand (cm t.o.v. NAP),"
        "Bijzonderheid,Opmerking,,,\n"
    ) + _rows(form, times, depths + 50, depths, 100 * metres)


def nwis_levels(times, metres, site="410000074000001"):
    return (
        "# Synthetic\n#\n# lev_va     level value in feet below land surface\n#\n"
        "agency_cd\tsite_no\tlev_dt\tlev_tm\tlev_va\tsl_lev_va\tlev_status_cd\n5s\t15s\t10d\t5d\t12s\t12s\t1s\n"
    ) + _rows(f"USGS\t{site}\t{{0:%Y-%m-%d}}\t{{0:%H:%M}}\t{{1:.6f}}\t\t", times, (GROUND - metres) / FOOT)


def nwis_daily(times, values, parameter):
    series = f"12345_{parameter}_00003"
    header = f"# Synthetic\nagency_cd\tsite_no\tdatetime\t{series}\t{series}_cd\n5s\t15s\t20d\t14n\t10s\n"
    return header + _rows("USGS\t01400000\t{:%Y-%m-%d}\t{}\tA", times, values)


def smhi(times, values, name, unit):
    rows = _rows("{0:%Y-%m-%d} 00:00:01;{0:%Y-%m-%d} 23:59:59;{0:%Y-%m-%d};{1};G", times, values)
    return (
        "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)\nProv A;1;SMHIs stationsnät;2.0\n\n"
        f"Parameternamn;Beskrivning;Enhet\n{name};1 gång/dygn, kl 06;{unit}\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader)\n"
        "2000-01-01 00:00:00;2026-01-01 00:00:00;50.0;59.9\n\n"
        f"Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;{name};Kvalitet;;Tidsutsnitt:\n"
    ) + rows.replace("\n", ";;Kvalitetskoderna:\n", 1)


def seklima(times, period="døgn", form="%d.%m.%Y"):
    return (
        f"Navn;Stasjon;Tid(norsk normaltid);Middeltemperatur ({period});Nedbør ({period})\n"
        + "".join(f"Prøve;SN1;{time:{form}};6,5;2,5\n" for time in times)
        + "Data er gyldig per 01.01.2024 (CC BY 4.0), Meteorologisk institutt (MET);;;;\n"
    )
