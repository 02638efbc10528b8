using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Reads through a <see cref="Files.Disk"/> with a fixed choice of using or bypassing the page cache.
/// </summary>
internal sealed record DiskReader(Disk Disk, ReadFrom From)
{
    public static DiskReader Cached { get; } = new(new Disk(), ReadFrom.Cache);

    /// <inheritdoc cref="Disk.Read"/>
    public int Read(SafeFileHandle file, Span<byte> buffer, long offset) => Disk.Read(file, buffer, offset, From);

    /// <inheritdoc cref="Disk.ReadZeroFilled"/>
    public void ReadZeroFilled(
        SafeFileHandle file, Span<byte> buffer, long offset, Action<int, int, Exception?>? onHole = null) =>
        Disk.ReadZeroFilled(file, buffer, offset, From, onHole);
}
