using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>Formats a <see cref="DecodeReport"/> as lines of text.</summary>
internal static class ContainerReportText
{
    private const int MaxRangesShown = 20;

    /// <summary>
    /// Describes the damage found, and how much of the correction capacity it used. Yields nothing for an intact
    /// container.
    /// </summary>
    public static IEnumerable<string> Damage(DecodeReport report)
    {
        if (report.DamagedCells > 0)
        {
            yield return $"  {report.DamagedCells:N0} of {Humanize.Count(report.Cells, "cell")} damaged or missing"
                + (report.Lost.Count == 0
                    ? $", with {Humanize.Count(report.CorrectedBytes, "byte")} of data to correct"
                    : "");
        }

        (long Count, string Text)[] findings =
        [
            (report.CorrectedHeaders, $"{Humanize.Count(report.CorrectedHeaders, "cell header")} to correct"),
            (report.Shifts, $"{Humanize.Count(report.Shifts, "place")} where bytes were inserted, deleted or moved"),
            (report.StrayCells, $"{Humanize.Count(report.StrayCells, "cell")} repeated, stale "
                + "or from another container"),
            (report.StrayContainers, $"{Humanize.Count(report.StrayContainers, "other container")} "
                + "among those, not decoded"),
            (report.OutsideBytes, $"{Humanize.Size(report.OutsideBytes)} before or after the "
                + "container, not part of it"),
            (report.FlaggedBytes, $"{Humanize.Size(report.FlaggedBytes)} unreadable or flagged as erasures"),
        ];
        foreach ((long count, string text) in findings)
        {
            if (count > 0)
            {
                yield return $"  {text}";
            }
        }

        if (report is { Status: ContainerStatus.Repairable, DamagedCells: > 0 })
        {
            double percent = Math.Ceiling(Math.Round(100 * report.CapacityUsed, 6));
            yield return $"  the worst spot took {percent}% of what the parity can correct";
        }
    }

    public static IEnumerable<string> Losses(DecodeReport report)
    {
        yield return "These parts of the original are lost:";
        foreach (LostRange range in report.Lost.Take(MaxRangesShown))
        {
            yield return $"  {range}";
        }

        if (report.Lost.Count > MaxRangesShown)
        {
            LostRange last = report.Lost[^1];
            yield return $"  and {Humanize.Count(report.Lost.Count - MaxRangesShown, "more range")}, up to "
                + $"{(last.Length is null ? "the end" : $"byte {last.Offset + last.Length - 1}")}; --json lists them";
        }

        if (report.StoppedEarly)
        {
            yield return "  reading stopped there, so more may be lost";
        }
    }
}
