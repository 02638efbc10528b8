using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Reads a file in pieces of a chosen size, by joining the 4 KiB sectors that a <see cref="PieceReader"/> returns.
/// </summary>
internal sealed class SizedPieceReader(PieceReader sectors, int pieceSize)
{
    private readonly byte[] _joined = pieceSize == Disk.Sector ? [] : new byte[pieceSize];

    /// <summary>Reads the first <paramref name="length"/> bytes of an open file, followed by zeroes.</summary>
    public static SizedPieceReader Of(DiskReader disk, SafeFileHandle file, long length, int pieceSize) =>
        new(PieceReader.Of(disk, file, length), pieceSize);

    /// <summary>Reads the correct content of a file, followed by zeroes.</summary>
    public static SizedPieceReader Of(IConfirmedEntry file, int pieceSize) =>
        new(new PieceReader((offset, buffer, _) => file.Read(offset, buffer), file.Entry.Size), pieceSize);

    /// <summary>Returns a whole piece, which is valid until the next call.</summary>
    /// <param name="piece">The number of the piece.</param>
    /// <param name="isUnreadable">Whether any sector of the piece could not be read.</param>
    public ReadOnlySpan<byte> Read(long piece, out bool isUnreadable)
    {
        if (pieceSize == Disk.Sector)
        {
            return sectors.Read(piece, out isUnreadable);
        }

        isUnreadable = false;
        int sectorsPerPiece = pieceSize / Disk.Sector;
        for (int i = 0; i < sectorsPerPiece; i++)
        {
            sectors.Read((piece * sectorsPerPiece) + i, out bool isBadSector).CopyTo(_joined.AsSpan(i * Disk.Sector));
            isUnreadable |= isBadSector;
        }

        return _joined;
    }
}
