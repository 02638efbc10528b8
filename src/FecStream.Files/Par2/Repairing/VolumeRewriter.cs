using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Replaces damaged .par2 files, so that a set has its full protection again. The new file has all the valid packets of
/// the old one, the recovery slices that it had lost, and a copy of every packet that describes the set.
/// </summary>
/// <param name="operation">The context of the run.</param>
/// <param name="map">The locations of the slices, which must all be confirmed.</param>
/// <param name="store">The packets that describe the set.</param>
internal sealed class VolumeRewriter(OperationContext operation, SliceMap map, PacketStore store) : IDisposable
{
    private readonly RecoverySet _set = map.Set;
    private readonly List<PendingFile> _outputs = [];
    private readonly List<RecoveryPlace> _places = [];

    /// <summary>The paths under which old volumes were kept, because they held bytes that are in no packet.</summary>
    public List<string> KeptPaths { get; } = [];

    /// <param name="volumes">The damaged volumes.</param>
    /// <param name="locked">The handle that locks the set. Windows must close it to replace its file.</param>
    public void Run(List<VolumeDamage> volumes, IDisposable? locked)
    {
        volumes.ForEach(Start);
        if (_places.Count > 0)
        {
            WriteRecoverySlices();
        }

        volumes.FindAll(damage => damage.HoldsOtherData(operation)).ForEach(damage => Keep(damage.Volume.File));
        for (int i = 0; i < volumes.Count; i++)
        {
            DataFile old = volumes[i].Volume.File;
            _outputs[i].Commit(old.HasChanged ? throw new FileChangedException() : old.Stat.Mode, locked);
        }
    }

    public void Dispose() => PendingFile.DisposeAll(_outputs);

    // Writes all of a new volume but the lost recovery slices.
    private void Start(VolumeDamage damage)
    {
        (Volume volume, List<int> lost) = (damage.Volume, damage.LostExponents);
        if (volume.File.Path != volume.File.RealPath)
        {
            throw new IOException($"'{volume.File.Path}' is a link, and is not replaced");
        }

        PacketStore present = new() { SetId = _set.Id };
        new PacketScanner(new Volume(volume.File), present, operation.Token).Scan(0, volume.File.Length);
        List<byte[]> lacking = [.. store.Packets.Where(packet => !present.Lists(Packet.ReadHeader(packet)))];
        long packetLength = Packet.RecoveryHeaderSize + _set.SliceSize, position = 0;
        PendingFile output = new(volume.File.Path, operation.Disk);
        _outputs.Add(output);
        output.Begin(volume.ValidRanges.Sum(range => range.Length) + (lost.Count * packetLength)
            + lacking.Sum(packet => (long)packet.Length));
        foreach (ByteRange range in volume.ValidRanges)
        {
            ChunkedIO.InOrder(operation, range.Offset, range.End, (at, buffer) =>
                Append(volume.File.Read(at, buffer) ? buffer : throw InPlaceWriter.InconsistentRead()));
        }

        _places.AddRange(
            lost.Select((exponent, i) => new RecoveryPlace(exponent, output, position + (i * packetLength))));
        position += lost.Count * packetLength;
        lacking.ForEach(packet => Append(packet));

        void Append(ReadOnlySpan<byte> bytes)
        {
            output.Write(bytes, position);
            position += bytes.Length;
        }
    }

    // The copy has zeroes for any sectors that cannot be read.
    private void Keep(DataFile old)
    {
        string folder = Path.GetDirectoryName(old.Path)!;
        string path = Path.Join(
            folder,
            InternalFileNames.UnusedName(InternalFileNames.Shortened(Path.GetFileName(old.Path)) + ".damaged", folder));
        using PendingFile copy = new(path, operation.Disk);
        copy.Begin(old.Length);
        ChunkedIO.InOrder(operation, 0, old.Length, (at, buffer) =>
        {
            old.Read(at, buffer);
            copy.Write(buffer, at);
        });
        PendingFile.CommitAll([copy], old.Stat.Mode);
        KeptPaths.Add(path);
    }

    private void WriteRecoverySlices()
    {
        List<Slice> slices = _set.Slices.GetRange(0, _set.RecoverableSlices);
        operation.Begin(SetPhase.Protecting, slices.Sum(slice => slice.Length));
        Checksums[] read = new RecoveryWriter(
            operation, _set.Id, _set.SliceSize, slices.ConvertAll(slice => map.LocationOf(slice)!),
            [.. _places.OrderBy(place => place.Exponent)]).Run();
        if (slices.Exists(slice => (slice.Crc ?? read[slice.Number].Crc) != read[slice.Number].Crc))
        {
            throw InPlaceWriter.InconsistentRead();
        }
    }
}
