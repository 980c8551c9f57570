"""Every command, under the task that it serves."""

from geodb.cli.lazy import Command, Entry, Group, ImportCommand
from geodb.cli.options import EPOCH_FORMS
from geodb.kinds import import_kinds


def _import_commands() -> list[Entry]:
    return [
        Command("auto", "import_auto:auto", "Load files and folders of any kinds, each recognized by its content."),
        *map(ImportCommand, import_kinds().values()),
        Command("list", "import_history:list_imports", "List the files that were imported."),
        Command("move", "import_move:move", "Move an import to another network, with its corrections."),
        Command("retract", "import_history:retract", "Take all that a file brought out of use."),
        Command("save", "import_history:save", "Write out an imported file, byte for byte."),
    ]


COMMANDS_BY_TASK: dict[str, list[Entry]] = {
    "Try it": [
        Command("demo", "demo:demo", "Run the whole chain on Culiacán and the RGNA, from files to a report and a map."),
    ],
    "Load and correct data": [
        Group("import", "Load files, all or nothing; list and retract imports.", _import_commands),
        Group(
            "observation",
            "Correct or exclude an observation, and see its history.",
            [
                Command("show", "observation:show", "Show an observation and all that was done to it."),
                Command("correct", "observation:correct", "Give an observation new values."),
                Command("include", "observation:include", "Take excluded observations back into later adjustments."),
                Command("exclude", "observation:exclude", "Leave observations out of later adjustments."),
            ],
        ),
        Group(
            "convention",
            "What imports assume where a file does not say.",
            [
                Command("list", "convention:list_conventions", "List the conventions."),
                Command("set", "convention:set_conventions", "Change conventions for later imports and networks."),
                Command(
                    "use",
                    "convention:use_profile",
                    "Take a country's frame, epoch, plate model, projection and extent.",
                ),
                Command("logo", "logo:logo", "Set the agency's logo, which datasheets show."),
                Command("orders", "convention:list_orders", "List the orders of leveling."),
                Command("add-order", "convention:add_order", "Add an order of leveling of your own."),
            ],
        ),
        Group(
            "catalog",
            "Keep the marks: their codes, descriptions, visits and photos.",
            [
                Command("edit", "catalog_marks:edit", "Change a mark's name, status or description."),
                Command("visit", "catalog_marks:visit", "Record a visit to a mark, even one that found no change."),
                Command("visits", "catalog_marks:list_visits", "List the visits to a mark."),
                Command("withdraw-visit", "catalog_marks:withdraw_visit", "Take a wrong visit out of use."),
                Command(
                    "step",
                    "moving_heights:step",
                    "Record that a mark's height changed at once, by an earthquake or a knock.",
                ),
                Command("attach", "catalog_marks:attach", "Store photos or sketches of a mark, of up to 10 MB each."),
                Command("attachments", "catalog_marks:list_attachments", "List the photos and sketches of a mark."),
                Command(
                    "save-attachment", "catalog_marks:save_attachment", "Write out a photo or sketch, byte for byte."
                ),
                Command(
                    "withdraw-attachment",
                    "catalog_marks:withdraw_attachment",
                    "Take a wrong photo or sketch out of use.",
                ),
                Command(
                    "duplicates",
                    "catalog_duplicates:duplicates",
                    "List the marks that may be in the register twice, with the evidence.",
                ),
                Command("distinct", "catalog_duplicates:distinct", "Record that two vertices are different marks."),
                Command(
                    "drift",
                    "catalog_drift:drift",
                    "List the marks whose official height has probably drifted, line by line.",
                ),
                Command("areas", "catalog_areas:areas", "List the states and municipalities."),
                Command("rename", "identity:rename", "Give a mark a new code."),
                Command("alias", "identity:alias", "Give a mark another code, which finds it in files too."),
                Command("unalias", "identity:unalias", "Take an alias back."),
                Command("merge", "identity:merge", "Make a duplicate part of the mark that is kept."),
                Command("unmerge", "identity:unmerge", "Undo a merge."),
                Command("reset", "identity:reset", "Record that a new mark stands in place of an old one."),
                Command("unreset", "identity:unreset", "Undo a reset."),
                Command("history", "identity:history", "List the renamings, aliases, merges and resets."),
            ],
        ),
    ],
    "Check, adjust and publish": [
        Group(
            "network",
            "List networks and save their settings.",
            [
                Command("list", "network:list_networks", "List the networks."),
                Command("show", "network_settings:show", "Show the settings that apply to a network."),
                Command(
                    "set", "network_settings:set_settings", "Save settings for all later adjustments of a network."
                ),
                Command("unset", "network_settings:unset", "Return settings to their defaults."),
                Command("rename", "network:rename", "Give a network a new name."),
                Command("hide", "network:hide", "Take an empty network out of the lists."),
                Command("settings", "network_manual:settings", "Explain the settings of each kind of network."),
            ],
        ),
        Command(
            "plan",
            "plan:plan",
            "Tell the precision and reliability of a network before it is measured, and what to add.",
        ),
        Command(
            "check",
            "check:check",
            "Check a network: double runs, loops, lines between known marks, blunders and oddities.",
        ),
        Command("adjust", "adjust:adjust", "Adjust a network and store the solution as its next version."),
        Group(
            "solution",
            "The stored versions of each network.",
            [
                Command("list", "solution:list_solutions", "List the versions of one network, or of all."),
                Command("show", "solution:show", "Show a solution: its summary, and its results."),
                Command("accuracy", "solution_accuracy:accuracy", "The difference between two marks and its sigma."),
                Command("diff", "solution_diff:diff", "Show what changed from one solution to another."),
                Command("verify", "solution_verify:verify", "Compute solutions again from the inputs that they saw."),
                Command(
                    "publish",
                    "solution_publish:publish",
                    "Make a version its network's official solution, and show what that changes.",
                ),
                Command("withdraw", "solution_publish:withdraw", "End a version's official standing."),
                Command("history", "solution_publish:history", "List what was official when, by whom and why."),
                Command("prune", "solution_prune:prune", "Drop the results of old versions that were never official."),
                Command(
                    "rebuild", "solution_prune:rebuild", "Compute and store the results of a pruned version again."
                ),
            ],
        ),
    ],
    "Look up and hand over": [
        Command("vertex", "vertex:vertex", "Show a vertex: position, heights in every version, gravity and runs."),
        Command("search", "vertex:search", "Find vertices by code, name, area or description."),
        Command("report", "report:report", "Write a solution's report as one HTML file."),
        Command("datasheet", "datasheet:datasheet", "Write the datasheets of vertices, as HTML or PDF."),
        Command("export", "export:export", "Write a solution or the catalog to a file."),
        Command("qgis", "qgis:qgis", "Write a QGIS project on this database, and store its styles there."),
    ],
    "Heights and gravity": [
        Group(
            "leveling",
            "From a leveling solution: other heights, corrections along a route, and SIRGAS's tables.",
            [
                Command(
                    "heights",
                    "leveling:heights",
                    "List every mark's height in every system, and its difference from the catalog, as CSV.",
                ),
                Command(
                    "compare",
                    "leveling:compare",
                    "Compare the height systems with plain leveling and with the catalog's heights.",
                ),
                Command(
                    "route",
                    "leveling:route",
                    "Sum the leveling and its dynamic, orthometric and normal corrections along a route.",
                ),
                Command(
                    "exchange",
                    "leveling:exchange",
                    "Print SIRGAS's exchange table, which geodb import leveling also reads.",
                ),
                Command("nodes", "leveling:nodes", "List the potential differences between nodal points, as CSV."),
                Command(
                    "potential",
                    "leveling_potential:potential",
                    "Geopotential numbers of single points, through the normal potential, as CSV.",
                ),
            ],
        ),
        Group(
            "gravity",
            "Interpolate gravity, and find a meter's drift constant.",
            [
                Command(
                    "interpolate",
                    "gravity_interpolate:interpolate",
                    "Interpolate the stored gravity at a list of points.",
                ),
                Command(
                    "drift",
                    "gravity_drift:drift",
                    "Compute a meter's drift constant from a static record of 24 to 48 hours.",
                ),
            ],
        ),
        Group(
            "geoid",
            "Geoid models, and heights from GNSS. To fit those: geodb import gnss-heights, then geodb adjust.",
            [
                Command("list", "geoid:list_models", "List the geoid models."),
                Command(
                    "height",
                    "geoid:height",
                    "Print the geoid's height above the ellipsoid, in meters.",
                    takes_negatives=True,
                ),
                Command(
                    "check", "geoid_check:check", "Check h − H − N at every mark of the catalog that has all three."
                ),
                Command(
                    "plan",
                    "geoid_plan:plan",
                    "Plan or check GNSS occupations by IGAC's rules: their times, and a profile's chain of bases.",
                ),
            ],
        ),
        Group(
            "datum",
            "Vertical datums, the global W0, and gravity models.",
            [
                Command("list", "datum:list_datums", "List the vertical datums, with their offsets from W0."),
                Command(
                    "potential",
                    "datum_models:potential",
                    "Evaluate a gravity model's potential, gravity and height anomaly, as CSV.",
                ),
                Command(
                    "w0", "datum_models:w0", "Estimate W0 as the mean potential of the sea surface, weighted by area."
                ),
            ],
        ),
        Group(
            "tide-gauge",
            "Mean sea level, its trend, and a gauge as the datum of leveling.",
            [
                Command("list", "tide_gauge:list_gauges", "List the tide gauges."),
                Command("show", "tide_gauge:show", "Show mean sea level above the gauge's zero, and its trend."),
                Command("tie", "tide_gauge:tie", "Make a gauge's mean sea level the datum of a leveling network."),
            ],
        ),
    ],
    "Positions and time": [
        Group(
            "station",
            "Continuous GNSS stations and their velocities.",
            [
                Command("list", "station:list_stations", "List the stations, each with its latest solution."),
                Command("near", "station:near", "List the stations within 500 km of a place.", takes_negatives=True),
                Command(
                    "velocity",
                    "station:velocity",
                    "Interpolate a velocity for a new station from its neighbors.",
                    takes_negatives=True,
                ),
                Command(
                    "fit",
                    "station_fit:fit",
                    "Estimate a velocity, seasonal terms and jumps from a series: weekly SINEX or CRD, tenv3, or CSV.",
                ),
            ],
        ),
        Group(
            "epoch",
            f"Carry stations and points through time. An epoch is {EPOCH_FORMS}.",
            [
                Command("stations", "epoch:stations", "List the continuous stations at an epoch, as CSV."),
                Command(
                    "point", "epoch:point", "Carry one point to the official frame and epoch.", takes_negatives=True
                ),
                Command("points", "epoch:points", "Carry a list of points to the official frame and epoch, as CSV."),
                Command(
                    "height",
                    "moving_heights:height",
                    "Carry a mark's official height to an epoch, by its rate and its steps.",
                ),
                Command("models", "epoch:models", "List the models of motion."),
            ],
        ),
        Group(
            "transform",
            "Use a transformation between datums. To fit one: geodb import common-points, then geodb adjust.",
            [
                Command("points", "transform:points", "Transform a list of points, as CSV."),
                Command(
                    "pipeline",
                    "transform:pipeline",
                    "Print a transformation as a PROJ pipeline, for longitude, latitude and height.",
                ),
            ],
        ),
    ],
    "Run the service": [
        Command("recompute", "recompute:recompute", "Adjust every network whose inputs changed."),
        Command("worker", "worker:worker", "Run the jobs that SQL clients submit."),
        Group(
            "job",
            "Follow and cancel the workers' jobs.",
            [
                Command("list", "job:list_jobs", "List the latest jobs."),
                Command("cancel", "job:cancel", "Cancel a queued or running job."),
            ],
        ),
        Group(
            "db",
            "Check, start, stop, upgrade, back up and restore the database, and add logins.",
            [
                Command("status", "db_status:status", "Check the server, the workers, the night and the backups."),
                Command("start", "db:start", "Start the private database."),
                Command("stop", "db:stop", "Stop the private database."),
                Command("url", "db:print_url", "Print the database's address."),
                Command("upgrade", "db:upgrade", "Create the schema, or bring it to this release."),
                Command("backup", "db:backup", "Write the whole database to one file, while it stays in use."),
                Command("restore", "db_restore:restore", "Load a backup into a database that holds no register."),
                Command("login", "db:login", "Create a login, or change its roles and password."),
            ],
        ),
    ],
}
