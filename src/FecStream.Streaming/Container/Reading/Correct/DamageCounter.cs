namespace FecStream.Streaming;

/// <summary>Adds up the damage found in each stripe, and in the input between stripes, for the decode report.</summary>
/// <param name="isLink">Whether the input is a link, where beacons between stripes are normal and not damage.</param>
internal sealed class DamageCounter(bool isLink)
{
    private long _inputEnd;
    private long _intactBytes;

    /// <summary>The counts so far. Losses and lengths are left for the caller to fill in.</summary>
    public DecodeReport Report { get; private set; } = new();

    /// <summary>The stored size of the cells that were damaged or missing.</summary>
    public long DamagedBytes { get; private set; }

    public void AddContainer() => Report = Report with { Containers = Report.Containers + 1 };

    public void AddStripe(PartialStripe partial, StripeDecoder decoder)
    {
        StripeLayout layout = partial.Label.Layout;
        AddGapBefore(partial.Edges.Start, betweenContainers: partial.Label.Offset == 0);
        _inputEnd = partial.Edges.End;
        long damagedBytes = (long)decoder.DamagedCells * layout.CellSize;
        DamagedBytes += damagedBytes;
        _intactBytes += layout.StoredBytes - damagedBytes;
        Report = Report with
        {
            Stripes = Report.Stripes + 1,
            Cells = Report.Cells + layout.Cells,
            DamagedCells = Report.DamagedCells + decoder.DamagedCells,
            CorrectedHeaders = Report.CorrectedHeaders + decoder.CorrectedHeaders,
            CorrectedBytes = Report.CorrectedBytes + decoder.WrongBytes,
            Shifts = Report.Shifts + partial.Shifts,
            CapacityUsed = Math.Max(Report.CapacityUsed, decoder.Trailer is null ? 1 : decoder.CapacityUsed),
        };
    }

    public void Finish(long inputLength, bool afterEndMark)
    {
        AddGapBefore(inputLength, betweenContainers: afterEndMark);

        // Stripes that are out of order leave gaps that are not junk, so intact cells are excluded from the count.
        Report = Report with { OutsideBytes = Math.Clamp(inputLength - _intactBytes, 0, Report.OutsideBytes) };
    }

    private void AddGapBefore(long position, bool betweenContainers)
    {
        if (isLink && position > _inputEnd && (position - _inputEnd) % Beacon.Size == 0)
        {
            return;
        }

        if (betweenContainers && position > _inputEnd)
        {
            Report = Report with { OutsideBytes = Report.OutsideBytes + position - _inputEnd };
        }
        else if (position != _inputEnd)
        {
            Report = Report with { Shifts = Report.Shifts + 1 };
        }
    }
}
