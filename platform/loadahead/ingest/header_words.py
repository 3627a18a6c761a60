"""What headers mean, in the languages in which grid operators and weather services write them."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: `TotalLoad_[MW]` becomes `total load mw`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    letters = (c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not "\u0300" <= c <= "\u036f")
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", "".join(letters))))


def folded(name: str) -> str:
    """A name without regard to case, or to how its letters are composed."""
    return unicodedata.normalize("NFKC", name).casefold()


def bare(header: str) -> str:
    """The plain words outside brackets."""
    return plain(re.sub(r"[(\[（].*?[)\]）]", " ", header)) or plain(header)


class Words:
    """A list of words, each a pattern. Those in Latin letters match whole words, the others anywhere."""

    def __init__(self, words: str) -> None:
        self.words = [word.replace("_", " ?") for word in words.split()]
        latin = "|".join(word for word in self.words if word.isascii())
        self._pattern = re.compile("|".join([rf"\b(?:{latin})\b", *(w for w in self.words if not w.isascii())]))

    def within(self, header: str) -> bool:
        return bool(self._pattern.search(plain(header)))

    def make_up(self, header: str) -> bool:
        return bool(self._pattern.fullmatch(bare(header)))


TIME = Words(
    r"\w*time(stamp)?s? \w*dates? stamp ts ds dt epoch unix valid utc gmt mtu datum \w*zeit\w* fecha\w* data dia "
    r"day tag jour giorno tijd\w* tid\w* \w*aika czas tarih horodat\w* hours? heures? hora ora stunde period\w* year "
    r"yyyy(mmdd\w*)? aaaamm(jj|dd)\w* jjjjmmtt\w* instante "
    "日時 日付 年月日 時刻 時間 时间 日期 时刻 일시 날짜 일자 시간 시각 дата время"
)
YEAR = Words("year yr yyyy yy jjjj aaaa jahr annee an ano anno jaar rok vuosi yil 年 년 연도 год")
MONTH = Words("month mon mo monat mois mes mese maand miesiac kuukausi manad maned mesic ay 月 월 месяц")
DAY = Words("day dy dd da day_of_month tag jour dia giorno dag dzien paiva den gun 日 일 день")
HOUR = Words(
    r"hours? hrs? hh he hb hour_?(end|beg|start)\w* stunde heures? horas? ora ore uur godz\w* timme saat "
    "時 时 시간 시각 час"
)
MINUTE = Words("minutes? min mi minuto minuten 分 분")
PERIOD = Words(r"\w*period[eo]? sp interval intervall?o? isp ptu slot block quarter_hour viertelstunde コマ 時段 时段")
ZONE = Words("time_zone tz zeitzone fuseau huso fuso offset")
ZONE_KEY = Words(
    "time_zone(_(name|id|offset))? tz (utc|gmt)_offset(_(seconds|minutes|hours))? zeitzone fuseau(_horaire)? "
    "(huso|fuso)(_[h]?orario)? zona_horaria tijdzone tids?zone? aikavyohyke strefa_czasowa "
    "时区 時區 タイムゾーン 시간대"
)
LOCAL = Words(r"local\w* lokal\w* ortszeit prevailing legale")
SECOND_PASS = Words("dst_flag repeated_hour(_flag)?")

START = Words(r"\w*start\w* begin\w* from von ab anfang debut inicio inizio desde van hb 開始 开始 시작 自$")
END = Words(
    r"end(ing|ed)? \w*end(time|date)\w* hourend\w* to until bis ende fin fine fim hasta tot he 終了 结束 結束 종료 至$"
)
ENDING = Words(
    r"(hour|period|interval)s?_end(ing|ed) end_of_(the_|each_|an?_|its_)?(\d+_min\w*_|half_)?(hour|period|interval) "
    "(time_)?stamps?_(convention_|position_)?end$ "
    "interval_end intervallende ende_des_(intervalls|zeitraums) fin_d[eu]_(la_|l_)?(periode|intervalle|pas)"
)
EXPORTED = Words(r"export\w* generat\w* download\w* print\w* retriev\w* quer\w*")
ISSUE = Words(
    r"issue\w* creat\w* publi\w* updat\w* modified revised revision evaluated as_of run(time)? init\w* reference "
    r"origin vintage cutoff made erstell\w* ausgabe\w* emision emission 発表 發布 发布 발표"
)
TARGET = Words(r"target\w* valid\w* delivery")

NAME = Words(
    r"series name zone region area station\w* site location city meter feeder substation node respondent "
    r"balancing_authority unique_id id stn icao gebiet nom perimetre nombre zona estacion stazione ciudad "
    "地点 地域 エリア 區域 区域 站 지점 지역"
)
UNIT = Words("units? value_units? uom einheit unite unidad unita 単位 單位 单位 단위")
UNIT_KEY = Words(
    "units? uom einh(eit)? masseinheit unites? unidad(es?)? unita unit_of_measure(ment)? eenheid enhe[td] yksikko "
    "jednostka jednotka birim единица 単位 單位 单位 단위"
)
IMPERIAL = Words("imperial english us e")

LOAD = Words(
    r"\w*load \w*demand[ae]? consumption consumed usage power energy actuals? [kmg]wh? \w*last \w*verbrauch leistung "
    r"consommation charge consumo carga carico fabbisogno verbruik belasting forbrukning forbruk kulutus "
    r"zapotrzebowanie tuketim forbrug tarbimine spotreba odber zuzycie fogyasztas puissance potencia potenza "
    "実績 需要 電力 負荷 负荷 負載 用電 用电 수요 부하 전력 нагрузка потребление"
)
VALUE = Words("values? y wert valeur valor valore quantity volume waarde 値 值")
NOT_CONSUMED = Words(
    r"export\w* inje[ck]\w* inyec\w* einspeis\w* teruglever\w* feed_in re?a[ck]tiv[aeo]? blind\w* producti?on "
    r"produced generated generacion erzeug\w* returned received outflow vertida immessa solar pv surplus\w* "
    r"excedent\w* produ[ck]\w*[jcz]\w* tootmine tuotanto oddan\w* dodavka 発電 发电 發電 발전"
)
CONSUMED = Words(
    r"import consum\w* consomm\w* usage delivered offtake afname levering verbruik \w*bezug verbrauch prelevement "
    "soutirage prelev[ai]t[ao] pobor odber forbru[kg] forbrukning kulutus"
)
EXTREME = Words("max(imum)? min(imum)?")
CUMULATIVE = Words(
    r"a?c?cumul\w* kumul\w* acumul\w* zahlerstand\w* zaehlerstand\w* meterstand\w* totali[sz]er 積算 累计 累計"
)
FORECAST = Words(
    r"\w*forecast\w* fcst predict\w* day_ahead mtlf \w*prognos\w* \w*vorhersage previs\w* programada prognoz\w* "
    "予測 予想 预测 預測 預估 예측 прогноз"
)
_OTHER_QUANTITIES = (
    r"price rrp lmp cost preis prix precio prezzo generation capacity factor temp\w* 공급 예비 供給 使用率"
)
OTHER_QUANTITY = Words(_OTHER_QUANTITIES)
NOT_LOAD = Words(f"{_OTHER_QUANTITIES} flag status code type id$")
QUALITY = Words("quality status validity flags? qualitat qualite calidad")
MULTIPLIER = Words("(meter_|billing_|ct_)?multiplier meter_constant wandlerfaktor")

TEMPERATURE = Words(
    r"\w*temperatu\w* temp[cfk]? tmp[cf]? t t2m? ta tt tair atmp air_tc dry_bulb drybulb\w* "
    r"\w*lampotila teplota sicaklik homerseklet "
    "気温 氣溫 气温 温度 溫度 기온 온도 температура"
)
DEW_POINT = Words(r"dew\w* dwp[tcf] td d2m taupunkt\w* rosee rocio rugiada orvalho dauwpunt\w* 露点 露點 이슬점 росы")
HUMIDITY = Words(
    r"\w*humid\w* rh relh rhum hum rf \w*feucht\w* humedad umidita umidade \w*vochtigheid \w*fu[gk]tighe[td] "
    "kosteus wilgotnosc vlhkost nem 湿度 濕度 습도 влажность"
)
WIND = Words(
    r"wind wind_?(speed|spd)\w* wspd wnd ws(10m)? sknt sped ff windgeschwindigkeit windsnelheid vent viento vento "
    r"middelvind vind(hastighe[td]|styrke) \w*tuulen_nopeus predkosc_wiatru rychlost_vetru ruzgar_hizi "
    "風速 风速 풍속 ветра"
)
CLOUD = Words(
    r"clouds? cloud_?cover cloudiness tcc cldc \w*bedeckung\w* bewolk[ui]ng nebulosite nubosidad nuvolosita "
    "tot_cld pilvisyys zachmurzenie oblacnost molnmangd skydekke 전운량"
)
RADIATION = Words(
    r"\w*radiation \w*irradiance ghi sol(ar)?_rad globalstrahlung rayonnement radiacion radiazione radiacao "
    "日射 辐射 輻射 일사"
)
LOWEST = Words("min(imum|ima|imale)? t_?min temp_?min mintemp tn low 最低 최저")
HIGHEST = Words("max(imum|ima|imale)? t_?max temp_?max maxtemp tx high hi 最高 최고")
# Related quantities that must not be mistaken for the variables above.
OTHER_WEATHER = Words(
    r"apparent feels?\w* \w*chill index wet\w* soil sea water ground gefuhlte \w*boden\w* ressentie gusts? peak "
    r"dir\w* deg(rees)?$ deg_t drct \w*richtung rafales? racha rajada specific absolute mid base height diffuse dni "
    r"terrestrial longwave net flag quality qc qn code source attributes daily monthly u v "
    r"type genus kind class clear_sky clrsky uv uncert\w* precip\w* rain\w* snow\w* neerslag niederschlag\w* "
    r"sunshine pressure delta duration visibility wasser\w* units? "
    "体感 地面 地中 지면 지중 風向 风向 풍향 瞬間 最大 品質 均質"
)
# These words rule out every variable except temperature, because a temperature column may be headed by a place name
# that contains one of them.
OTHER_THAN_LESSER = Words(
    r"bearing heading run force power (?<!km\s)std\w* sigma deviation ceiling layers? tops? optical depth ratio "
    "humidex reflected extraterrestrial tilted thermal"
)
NOT_OPEN_AIR = Words(
    r"indoors? inside ^in innen\w* binnen\w* interieure? interior room panel battery road potential anomaly std\w*"
)
MEMBER = Words(
    "((ens|ensemble|eps)_)?(member|mem|mbr|reali[sz]ation|perturbation)(_(id|name|no|nr|num|number))? ens ensemble "
    "(ensemble_)?mitglied membre miembro"
)
MEAN = Words("((ens|ensemble|eps)_)?(mean|average|avg) geavg")
MEDIAN = Words("((ens|ensemble|eps)_)?median")
STATISTIC = Words(
    r"((ens|ensemble|eps)_)?(spread|sd|std(_dev)?|stdev|standard_deviation|variance|min(imum)?|max(imum)?) gespr"
)
SOURCE = Words("source")
SPREAD = Words("temperature_spread")
PARAMETER = Words("(parameter|variable|element)(_(id|name|code))? param datatype")
SPEED = Words(r"\w*speed \w*geschwindigkeit \w*snelheid vitesse veloci\w* 風速 风速 풍속")
REPORT = Words("report(_type)? rpt_type obs(ervation)?_type metar")
OVER_HOURS = Words(r"(3|6|12|24)_(h|hours?|stunden?|heures?) vortag previous_day")
TOTAL = Words(
    r"(sub)?totals? totale sum summe gesamt\w* suma somme average avg mean mittel\w* moyenne media promedio "
    "min(imum)? max(imum)? count 合計 合计 總計 总计 平均 합계 평균"
)


def is_fed_in(header: str) -> bool:
    """Whether the header names energy fed into the grid. Meters write that as -A, or as an OBIS code like 2.29.0."""
    return NOT_CONSUMED.within(header) or bool(re.search(r"^-A\b|\bA-(?!\w)|(^|\d:|[ _(])2\.(5|8|9|29)\.\d", header))


def foreign_words() -> list[str]:
    """The words that are not ASCII. Finding them tells one code page from another."""
    lists = (TIME, NAME, UNIT, LOAD, FORECAST, TEMPERATURE, HUMIDITY, WIND)
    return [word for words in lists for word in words.words if not word.isascii() and len(word) > 1]


def weather_variable(header: str) -> str | None:
    """The variable that a header names: one that is stored, or dew_point."""
    # The note "Wind speed unit: km/h" is about the wind, but a column headed "wind speed unit" holds no wind speeds.
    header = re.sub(r"(?i)\bunits?\b(?=.*:)", "", header)
    if OTHER_WEATHER.within(bare(header)):
        return None
    others = {
        "dew_point": DEW_POINT, "humidity": HUMIDITY, "wind_speed": WIND, "cloud_cover": CLOUD, "radiation": RADIATION,
    }  # fmt: skip
    variable = next((name for name, words in others.items() if words.within(bare(header))), None)
    if variable and OTHER_THAN_LESSER.within(bare(header)):
        return None
    for name, extreme in (("temperature_min", LOWEST), ("temperature_max", HIGHEST)):
        if extreme.within(bare(header)):
            return name if not variable and (TEMPERATURE.within(header) or extreme.make_up(header)) else None
    return variable or ("temperature" if TEMPERATURE.within(bare(header)) else None)
