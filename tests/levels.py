"""What a Leica and a Trimble level would record along the same short line."""

FOOT = 0.3048
SETUPS = [("BN1", "1", 1.5, 1.2), ("1", "BN2", 1.4, 0.3), ("BN2", "2", -0.9, 1.1), ("2", "BN3", 2.0, 1.0)]


def gsi(method=1, unit="8", width=8, setups=SETUPS):
    step = {"0": 1e-3, "1": 1e-3 * FOOT, "6": 1e-4, "7": 1e-4 * FOOT, "8": 1e-5}[unit]
    orders = {1: ["BF"], 2: ["BFFB"], 3: ["BF", "FB"], 4: ["BFFB", "FBBF"]}[method]

    def record(point, **words):
        values = [f"{index[1:]:.<5}{unit}{round(value / step):+0{width + 1}d}" for index, value in words.items()]
        return f"110000+{point:0>{width}} {' '.join(values)} "

    records, height = [f"410001+{f'?......{method}':0>{width}} ", record(setups[0][0], w83=0)], 0
    for number, (back, fore, back_m, fore_m) in enumerate(setups):
        indices = {"B": iter(["w331", "w335"]), "F": iter(["w332", "w336"])}
        for side in orders[number % len(orders)]:
            records.append(
                record(
                    back if side == "B" else fore, w32=20, **{next(indices[side]): back_m if side == "B" else fore_m}
                )
            )
        height += back_m - fore_m
        records.append(record(fore, w574=40 * (number + 1), w83=height))
    return "".join("*" * (width == 16) + each + "\r\n" for each in records)


def dini(unit="m", per_m=1):
    def record(info, *blocks):
        return f"For M5|Adr     1|{info:<31}|" + "".join(f"{each:<22}|" for each in [*blocks, "", "", ""][:3]) + " \n"

    text = record(f"TO  Start-Line       BFFB{7:>6}")
    for back, fore, back_m, fore_m in SETUPS:
        text += record(f"KD1 {fore:>8}#####", f"Rf {9:14.5f} {unit}", f"HD {20:14.3f} {unit}")
        for name, point, value in [
            ("Rb", back, back_m),
            ("Rf", fore, fore_m),
            ("Rf", fore, fore_m),
            ("Rb", back, back_m),
        ]:
            text += record(f"KD1 {point:>8}", f"{name} {value * per_m:14.5f} {unit}", f"HD {20 * per_m:14.3f} {unit}")
    return text + record("TO  End-Line")
