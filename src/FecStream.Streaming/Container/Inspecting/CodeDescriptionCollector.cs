using System.Collections;
using FecStream.Codes;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>Picks the cells that describe a code out of one stripe as it goes by, and keeps nothing else.</summary>
internal sealed class CodeDescriptionCollector(StripeLabel label)
{
    private readonly CodeShape _shape = label.Layout.Shape;
    private readonly uint?[] _checksums = new uint?[label.Layout.Shape.DescriptionCells];
    private readonly RowState[] _states = new RowState[label.Layout.Shape.DescriptionCells];
    private readonly Memory<byte>[] _rows = new Memory<byte>[label.Layout.Shape.DescriptionCells];

    public bool HasEnough => _states.Count(state => state == RowState.Intact) >= _shape.DescriptionRows;

    /// <summary>A cell that reaches out of the window is passed over, as there are plenty to spare.</summary>
    public void Offer(FoundHeader header, InputWindow window)
    {
        CellPlace place = header.Place;
        if (place.Label == label && label.Layout.DescriptionRowAt(place.Index) is int row
            && _states[row] != RowState.Intact
            && place.Start >= window.Start && place.End <= window.End)
        {
            (_rows[row], _checksums[row]) = (new byte[label.Layout.Width], header.Checksum);
            place.Codec.ReadPayload(place.Index, window[place.Start, place.Size], _rows[row].Span);
            _states[row] = PassesChecksum(row) == true ? RowState.Intact : RowState.ChecksumFailed;
        }
    }

    /// <summary>The description, as far as checksums confirm it; null if it is beyond repair.</summary>
    public CodeDescription? Finish()
    {
        for (int row = 0; row < _rows.Length; row++)
        {
            _rows[row] = _rows[row].IsEmpty ? new byte[label.Layout.Width] : _rows[row];
        }

        ReceivedRows received = new(_rows, _states, new BitArray?[_rows.Length], PassesChecksum);
        return DecodingLadder.Climb(
            ReedSolomonCode.Of(_shape.DescriptionRows, _shape.DescriptionParity), received).Solved
            && CodeDescription.Read(_rows, _shape, known: null) is { } description && description.Fits(label.Layout)
            ? description
            : null;
    }

    private bool? PassesChecksum(int row) =>
        _checksums[row] is uint sum ? sum == CellCodec.Checksum(_rows[row].Span) : null;
}
