using System.Collections;
using FecStream.Codes;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>Collects the cells that hold the code description from one stripe, and ignores all other cells.</summary>
internal sealed class CodeDescriptionCollector(StripeLabel label)
{
    private readonly CodeShape _shape = label.Layout.Shape;
    private readonly uint?[] _checksums = new uint?[label.Layout.Shape.DescriptionCells];
    private readonly RowState[] _states = new RowState[label.Layout.Shape.DescriptionCells];
    private readonly Memory<byte>[] _rows = new Memory<byte>[label.Layout.Shape.DescriptionCells];

    public bool HasEnough => _states.Count(state => state == RowState.Intact) >= _shape.DescriptionRows;

    /// <summary>
    /// Keeps a cell if it belongs to the description. A cell that is not wholly inside the window is skipped, because
    /// the description has plenty of parity.
    /// </summary>
    public void Offer(FoundHeader header, InputWindow window)
    {
        CellLocation place = header.Place;
        if (place.Label != label || label.Layout.DescriptionRowAt(place.Index) is not int row)
        {
            return;
        }

        bool isInWindow = place.Start >= window.Start && place.End <= window.End;
        if (isInWindow && _states[row] != RowState.Intact)
        {
            (_rows[row], _checksums[row]) = (new byte[label.Layout.Width], header.Checksum);
            place.Codec.ReadPayload(place.Index, window[place.Start, place.Size], _rows[row].Span);
            _states[row] = PassesChecksum(row) == true ? RowState.Intact : RowState.ChecksumFailed;
        }
    }

    /// <summary>Decodes the description, checked only by cell checksums; returns null if it is beyond repair.</summary>
    public CodeDescription? Finish()
    {
        for (int row = 0; row < _rows.Length; row++)
        {
            _rows[row] = _rows[row].IsEmpty ? new byte[label.Layout.Width] : _rows[row];
        }

        ReceivedRows received = new(_rows, _states, new BitArray?[_rows.Length], PassesChecksum);
        ReedSolomonCode code = ReedSolomonCache.Get(_shape.DescriptionRows, _shape.DescriptionParity);
        if (!DecodingLadder.Climb(code, received).Solved)
        {
            return null;
        }

        CodeDescription? description = CodeDescription.Read(_rows, _shape, known: null);
        return description?.Fits(label.Layout) == true ? description : null;
    }

    private bool? PassesChecksum(int row) =>
        _checksums[row] is uint sum ? sum == CellCodec.Checksum(_rows[row].Span) : null;
}
