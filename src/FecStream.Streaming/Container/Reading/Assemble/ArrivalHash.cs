using System.IO.Hashing;

namespace FecStream.Streaming;

/// <summary>
/// Hashes a stripe's data cells as they arrive, while they are still in the cache. An undamaged stripe can then be
/// confirmed without reading it again. At the first sign of damage the hash is given up.
/// </summary>
internal sealed class ArrivalHash(StripeLayout layout)
{
    private XxHash128? _hash = new();
    private int _cellsSeen;
    private long _hashedBytes;

    /// <summary>Whether all bytes before the trailer have been hashed, and no damage has been noticed.</summary>
    public bool IsComplete => _hash is not null && _hashedBytes == layout.TrailerOffset;

    /// <summary>Adds a cell that has just been stored in the stripe. Every stored cell must be passed.</summary>
    public void Add(int index, in ReceivedCell cell)
    {
        bool isInOrder = index == _cellsSeen++;
        if (!isInOrder || cell.Checksum is null || cell.HeaderWasCorrected)
        {
            Abandon();
            return;
        }

        // The cells of a code description are stored among the data cells, and are not part of the hash.
        if (_hash is not null && layout.DescriptionRowAt(index) is null)
        {
            int count = (int)Math.Min(layout.DataWidth, layout.TrailerOffset - _hashedBytes);
            _hash.Append(cell.Payload.Span[..count]);
            _hashedBytes += count;
        }
    }

    /// <summary>Gives up the hash. This must be called when a cell that was added is changed.</summary>
    public void Abandon() => _hash = null;

    /// <summary>Returns the hash of all bytes before the trailer, only once; null if it is not complete.</summary>
    public XxHash128? Take()
    {
        XxHash128? complete = IsComplete ? _hash : null;
        Abandon();
        return complete;
    }
}
