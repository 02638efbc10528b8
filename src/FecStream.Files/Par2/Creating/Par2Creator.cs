using System.Text;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>Writes the files of a new PAR2 set. None gets its name until all of them are complete.</summary>
/// <remarks>
/// The MD5 of a whole file needs the file's bytes in order, while the code needs the same columns of all slices. So the
/// files are read twice, by threads that run side by side, and the CRCs of the two readings must agree.
/// </remarks>
internal sealed class Par2Creator(OperationContext operation, CreationPlan plan) : IDisposable
{
    private const int OthersRead = (int)(UnixFileMode.GroupRead | UnixFileMode.OtherRead);

    private readonly DataFiles _files = new(operation.Reader);
    private readonly List<PendingFile> _outputs = [];

    private static byte[] CreatorText =>
        Encoding.ASCII.GetBytes(
            $"{RecoverySet.OwnCreatorText} {typeof(Par2Creator).Assembly.GetName().Version!.ToString(3)}.");

    /// <exception cref="IOException">A file cannot be read or written, or has changed while it was read.</exception>
    public static void Run(OperationContext operation, CreationPlan plan)
    {
        using Par2Creator creator = new(operation, plan);
        creator.Write();
    }

    public void Dispose()
    {
        PendingFile.DisposeAll(_outputs);
        _files.Dispose();
    }

    private static IOException Unreliable(DataFile file) => new(file.Error is null
        ? $"'{file.Path}' changed while it was being read. No PAR2 file was written."
        : $"cannot read '{file.Path}': {file.Error}");

    private void Write()
    {
        RequireUnusedNames();
        List<Input> inputs = DescribeInputs();
        byte[] main = new MainBody(plan.SliceSize, inputs.Count, [.. inputs.Select(input => input.Id)]).ToBytes();
        Md5Digest setId = Md5.Hash(main);
        byte[] creator = Packet.Build(setId, PacketType.Creator, CreatorText);

        // The checksums are not known yet, but the lengths of their packets are.
        List<int> lengths = DescriptionPackets(setId, main, inputs).ConvertAll(packet => packet.Length);
        List<VolumeLayout> layouts =
            [.. plan.Volumes.Select(volume => new VolumeLayout(volume.Count, plan.SliceSize, lengths, creator.Length))];
        List<RecoveryPlace> places = [];
        foreach ((PlannedVolume volume, VolumeLayout layout) in plan.Volumes.Zip(layouts))
        {
            _outputs.Add(new PendingFile(FileSystem.FullPath(volume.Path), operation.Disk));
            _outputs[^1].Begin(layout.Length);
            places.AddRange(layout.RecoveryOffsets.Select((offset, i) =>
                new RecoveryPlace(volume.FirstExponent + i, _outputs[^1], offset)));
        }

        HashAndEncode(setId, inputs, places);
        byte[] description = [.. DescriptionPackets(setId, main, inputs).SelectMany(packet => packet)];
        operation.For(layouts.Count, i => layouts[(int)i].WriteDescription(_outputs[(int)i], description, creator));
        RequireUnusedNames();

        // Recovery data reveals the content of the files, so only those who may read all of them may read it.
        int mode =
            Disk.OwnerReadsAndWrites | inputs.Aggregate(OthersRead, (bits, input) => bits & input.File.Stat.Mode);
        PendingFile.CommitAll(_outputs, mode);
    }

    private void RequireUnusedNames()
    {
        if (plan.Volumes.FirstOrDefault(volume =>
            FileStat.Of(FileSystem.FullPath(volume.Path)) is not null) is { } used)
        {
            throw new IOException($"cannot create '{used.Path}': it exists already");
        }
    }

    // Returns the files in the order of their IDs, which is the order of their slices.
    private List<Input> DescribeInputs()
    {
        List<DataFile> files = [.. plan.Files.Select(input => FileErrors.Guard("read", $"'{input.Path}'", () =>
            _files.Find(FileSystem.FullPath(input.Path)) ?? throw new FileNotFoundException()))];
        Checksums[] starts = ExtentHasher.Hash(operation, files.ConvertAll(file =>
            new HashRequest(new Extent(file, 0, Math.Min(file.Length, FileDescriptionBody.StartLength)))));
        List<Input> inputs = [.. files.Select((file, i) => starts[i].WasRead && file.Length == plan.Files[i].Size
            ? new Input(
                file, new(Hash: default, starts[i].Md5, file.Length, NonUtf8Names.ToBytes(plan.Files[i].Name)),
                plan.SliceSize)
            : throw Unreliable(file))];
        inputs.Sort((a, b) => a.Id.CompareTo(b.Id));
        return inputs;
    }

    private void HashAndEncode(Md5Digest setId, List<Input> inputs, List<RecoveryPlace> places)
    {
        operation.Begin(SetPhase.Protecting, 2 * inputs.Sum(input => input.File.Length));
        List<HashRequest> wholeFiles = inputs.ConvertAll(input => new HashRequest(Extent.Whole(input.File)));
        int hashingThreads = Math.Clamp(inputs.Count / Md5Kernel.Best.Lanes, 1, Math.Max(1, operation.Threads / 4));
        Checksums[]? files = null, slices = null;
        RecoveryWriter writer = new(
            operation, setId, plan.SliceSize, [.. inputs.SelectMany(input => input.Slices)], places)
        {
            FreeThreads = () =>
                Math.Max(1, operation.Threads - (Volatile.Read(ref files) is null ? hashingThreads : 0)),
        };
        Action[] jobs =
        [
            () => Volatile.Write(
                ref files, ExtentHasher.Hash(operation, wholeFiles, showsProgress: true, hashingThreads)),
            () => slices = writer.Run(),
        ];
        operation.For(jobs.Length, job => jobs[job]());
        for (int i = 0, first = 0; i < inputs.Count; first += inputs[i++].Slices.Count)
        {
            inputs[i].SetChecksums(files![i], slices.AsSpan(first, inputs[i].Slices.Count));
        }
    }

    private static List<byte[]> DescriptionPackets(Md5Digest setId, byte[] main, List<Input> inputs)
    {
        List<byte[]> packets = [];
        foreach (Input input in inputs)
        {
            packets.Add(Packet.Build(setId, PacketType.FileDescription, input.Description.ToBytes()));
            if (input.Slices.Count > 0)
            {
                packets.Add(Packet.Build(setId, PacketType.SliceChecksums, input.SliceChecksums));
            }
        }

        return [.. packets, Packet.Build(setId, PacketType.Main, main)];
    }

    /// <summary>A file of the new set, and the bodies of its two packets.</summary>
    private sealed class Input
    {
        private readonly long _sliceSize;

        public Input(DataFile file, FileDescriptionBody description, long sliceSize)
        {
            (File, Description, Id, _sliceSize) = (file, description, description.FileId, sliceSize);
            for (long at = 0; at < file.Length; at += sliceSize)
            {
                Slices.Add(new Extent(file, at, Math.Min(sliceSize, file.Length - at)));
            }

            SliceChecksums = new byte[SliceChecksumsBody.SizeFor(Slices.Count)];
            Id.Write(SliceChecksums);
        }

        public DataFile File { get; }

        public Md5Digest Id { get; }

        public List<Extent> Slices { get; } = [];

        public FileDescriptionBody Description { get; private set; }

        public byte[] SliceChecksums { get; }

        public void SetChecksums(Checksums whole, ReadOnlySpan<Checksums> slices)
        {
            uint joined = 0, sliceFactor = CrcMath.FactorFor(_sliceSize);
            for (int i = 0; i < slices.Length; i++)
            {
                long padding = _sliceSize - Slices[i].Length;
                SliceChecksumsBody.Write(
                    SliceChecksums, i, slices[i].Md5, CrcMath.AppendZeroes(slices[i].Crc, padding));
                uint factor = padding == 0 ? sliceFactor : CrcMath.FactorFor(Slices[i].Length);
                joined = CrcMath.Join(joined, slices[i].Crc, factor);
            }

            bool isReliable = whole.WasRead && joined == whole.Crc && File.Error is null && !File.HasChanged;
            Description = isReliable ? Description with { Hash = whole.Md5 } : throw Unreliable(File);
        }
    }
}
