"""Made-up rows under the column names of many portals. Each is a theft at 21:30 on 25 March."""

import pytest

from districting.core.errors import InputError
from districting.geo.incidents.options import IncidentOptions
from districting.geo.incidents.read import preview_incidents
from tests.geo.incidents.examples import AREA, facts, read, text, write

PORTALS = {
    "Seattle": "Report Number=1|Report DateTime=04/02/2024 01:00:00 AM|Offense ID=5"
    "|Offense Start DateTime=03/25/2024 09:30:00 PM|Offense End DateTime=03/26/2024 01:00:00 AM"
    "|Group A B=A|Crime Against Category=PROPERTY|Offense Parent Group=Theft|Offense=Shoplifting"
    "|Longitude=-87.65|Latitude=41.9",
    "Seattle 2025": "Offense Date=2024 Mar 25 09:30:00 PM|NIBRS Crime Against Category=PROPERTY"
    "|Offense Sub Category=Larceny|Latitude=41.9|Longitude=-87.65|Offense Category=Theft",
    "Boston": "INCIDENT_NUMBER=I1|OFFENSE_CODE=619|OFFENSE_CODE_GROUP=|OFFENSE_DESCRIPTION=Theft"
    "|OCCURRED_ON_DATE=2024-03-25 21:30:00+00|YEAR=2024|MONTH=3|DAY_OF_WEEK=Monday|HOUR=21"
    "|Lat=41.9|Long=-87.65|Location=(41.9, -87.65)",
    "Philadelphia": "the_geom=0101000020E6100000|dispatch_date_time=2024-03-26 01:30:00+00"
    "|dispatch_date=2024-03-25|dispatch_time=21:30:00|hour=21|ucr_general=600"
    "|text_general_code=Theft|point_x=-87.65|point_y=41.9|lat=41.9|lng=-87.65",
    "Washington": "X=-9757153.4|Y=5146011.7|CCN=1|REPORT_DAT=2024/04/01 10:00:00+00|SHIFT=DAY"
    "|METHOD=OTHERS|OFFENSE=Theft|XBLOCK=397228|YBLOCK=137798|LATITUDE=41.9|LONGITUDE=-87.65"
    "|START_DATE=2024/03/25 21:30:00+00|END_DATE=2024/03/26 21:30:00+00",
    "Denver": "incident_id=1|offense_type_id=theft-other|offense_category_id=Theft"
    "|first_occurrence_date=3/25/2024 9:30:00 PM|last_occurrence_date=3/27/2024 9:30:00 PM"
    "|reported_date=4/1/2024 1:00:00 PM|geo_x=3140000|geo_y=1690000|geo_lon=-87.65|geo_lat=41.9",
    "Toronto": "EVENT_UNIQUE_ID=GO-1|REPORT_DATE=4/1/2024 4:00:00 AM|OCC_DATE=3/25/2024 4:00:00 AM"
    "|REPORT_YEAR=2024|REPORT_MONTH=April|REPORT_DAY=1|REPORT_HOUR=3|OCC_YEAR=2024|OCC_MONTH=March"
    "|OCC_DAY=25|OCC_DOY=85|OCC_HOUR=21|LOCATION_TYPE=Street|OFFENCE=Theft Over|MCI_CATEGORY=Theft"
    "|LONG_WGS84=-87.65|LAT_WGS84=41.9|x=-9757153.4|y=5146011.7",
    "Dallas": "Incident Number w/year=1-2024|Year of Incident=2024|Call (911) Problem=58 - ROUTINE"
    "|Type of Incident=Theft|Type Location=Street|Date1 of Occurrence=2024-03-25 00:00:00.0000000"
    "|Time1 of Occurrence=21:30|Date2 of Occurrence =2024-03-27 00:00:00.0000000"
    "|Time2 of Occurrence=04:00|Date of Report=2024-04-01 10:00:00.0000000|X Coordinate=2490000.5"
    "|Y Cordinate=6970000.5|Location1=1 MAIN ST\nDALLAS, TX 75201\n(41.9, -87.65)",
    "Austin": "Incident Number=1|Highest Offense Description=Theft|Highest Offense Code=600"
    "|Occurred Date Time=03/25/2024  21:30|Occurred Date=03/25/2024|Occurred Time=2130"
    "|Report Date Time=04/01/2024  10:00|Location Type=STREET|Category Description=|Latitude=41.9"
    "|Longitude=-87.65",
    "Baltimore": "X=1420000.5|Y=590000.5|RowID=1|CCNumber=24C1|CrimeDateTime=2024/03/25 21:30:00+00"
    "|CrimeCode=6D|Description=Theft|Latitude=41.9|Longitude=-87.65|GeoLocation=(41.9,-87.65)"
    "|PremiseType=STREET",
    "old San Francisco": "IncidntNum=1|Category=Theft|Descript=PETTY|DayOfWeek=Monday"
    "|Date=03/25/2024|Time=21:30|X=-87.65|Y=41.9",
    "Los Angeles": "DR_NO=01|Date Rptd=04/01/2024 12:00:00 AM|DATE OCC=03/25/2024 12:00:00 AM"
    "|TIME OCC=2130|Crm Cd=440|Crm Cd Desc=Theft|Premis Desc=STREET|LAT=41.9|LON=-87.65",
    "Vancouver": "TYPE=Theft|YEAR=2024|MONTH=3|DAY=25|HOUR=21|MINUTE=30|X=-87.65|Y=41.9",
    "Mexico City": "anio_inicio=2024|mes_inicio=Abril|fecha_inicio=2024-04-01|hora_inicio=10:00:00"
    "|anio_hecho=2024|mes_hecho=Marzo|fecha_hecho=2024-03-25|hora_hecho=21:30:00|delito=ROBO"
    "|categoria_delito=Theft|latitud=41.9|longitud=-87.65",
    "Buenos Aires": "id-mapa=1|anio=2024|mes=MARZO|dia=LUNES|fecha=2024-03-25|franja=21|tipo=Theft"
    "|subtipo=Hurto total|latitud=41,9|longitud=-87,65|cantidad=1",
    "São Paulo": "NUM_BO=1|ANO_BO=2024|DATA_REGISTRO=01/04/2024|DATA_OCORRENCIA_BO=25/03/2024"
    "|HORA_OCORRENCIA_BO=21:30:00|DESCR_TIPOLOCAL=Via|LATITUDE=41,9|LONGITUDE=-87,65"
    "|RUBRICA=Furto (art. 155)|NATUREZA_APURADA=Theft|MES_ESTATISTICA=4|ANO_ESTATISTICA=2024",
    "ArcGIS times": "OFFENSE=Theft|START_DATE=1711402200000|POINT_X=-87.65|POINT_Y=41.9",
    "two places": "Station Lat=41.86|Station Lon=-87.61|Date=2024-03-25T21:30|Type=Theft"
    "|Incident Lat=41.9|Incident Lon=-87.65",
}
WHOLE_HOURS = ("Toronto", "Buenos Aires")


def portal_file(folder, name):
    header, row = zip(*(cell.split("=") for cell in PORTALS[name].split("|")), strict=True)
    return write(folder, text([[f'"{cell}"' for cell in line] for line in (header, row, row)]))


@pytest.mark.parametrize("name", PORTALS)
def test_columns_are_found(tmp_path, name):
    time = "2024-03-25T21:00:00" if name in WHOLE_HOURS else "2024-03-25T21:30:00"
    assert facts(read(portal_file(tmp_path, name))) == [(-87.65, 41.9, time, "Theft")] * 2


def test_the_user_overrules_the_choice_in_any_letter_case(tmp_path):
    incidents = read(
        portal_file(tmp_path, "Seattle"), date_column="report datetime", category_column="OFFENSE"
    )
    assert facts(incidents)[0][2:] == ("2024-04-02T01:00:00", "Shoplifting")
    assert "date: Report DateTime" in incidents.notes[0]


def test_missing_columns_are_met_with_those_that_there_are(tmp_path):
    path = write(tmp_path, "Report,Address\n1,Main St\n")
    with pytest.raises(InputError, match=r"'Report', 'Address'.*x_column="):
        read(path)
    with pytest.raises(InputError, match=r"no column 'kind'.*'Offense'"):
        read(portal_file(tmp_path, "Seattle"), category_column="kind")
    with pytest.raises(InputError, match="category_column="):
        read(write(tmp_path, "lat,lon\n41.9,-87.65\n"), categories="Theft")


def test_a_preview_shows_only_the_chosen_columns(tmp_path):
    preview = preview_incidents(write(tmp_path, "victim,type,lat,lon\nAnn,Theft,41.9,-87.65\n"))
    assert preview.column_names == ("victim", "type", "lat", "lon")
    assert preview.rows == (("-87.65", "41.9", "Theft"),)
    assert (preview.categories, preview.problem) == (("Theft",), None)


def test_a_preview_keeps_the_names_when_there_is_a_problem(tmp_path):
    preview = preview_incidents(write(tmp_path, "a,b\n1170000,1907000\n"), area=AREA)
    assert preview.column_names == ("a", "b")
    assert "x_column" in preview.problem
    options = IncidentOptions(x_column="a", y_column="b")
    assert "in the area: EPSG:3435" in preview_incidents(tmp_path, options, AREA).problem


def table(folder, header, *rows):
    return write(folder, f"lat,lon,{header}\n" + "".join(f"41.9,-87.65,{row}\n" for row in rows))


def test_the_category_is_the_broad_column_that_holds_offences(tmp_path):
    header = "Type of Incident,Offense Type,NIBRS Crime Category"
    path = table(
        tmp_path, header, "THEFT OF BICYCLE,PART1,THEFT", "BURGLARY OF HOME,PART2,BURGLARY"
    )
    incidents = read(path)
    assert incidents.category_names == ("BURGLARY", "THEFT")
    assert "passed over: 'Type of Incident' for the category" in incidents.notes[1]


@pytest.mark.parametrize(
    "options", [{"categories": "Lost dog"}, {"excluded_categories": "lost cat"}]
)
def test_the_column_that_holds_the_category_asked_for_is_chosen(tmp_path, options):
    path = table(tmp_path, "call_type,call_code_description", "Phone,Lost dog", "Walk-in,Lost cat")
    assert [row[3] for row in facts(read(path, **options))] == ["Lost dog"]


def test_a_code_that_many_rows_share_is_no_id(tmp_path):
    path = table(tmp_path, "Event Number,id", *(f"{row % 2},{row}" for row in range(40)))
    assert read(path).columns.id == ("id",)
