using System.Security.Cryptography;
using System.Text.RegularExpressions;
using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>
/// Drives the safe writer without a parity set, through a source that has 16 KiB pieces and an MD5 hash for each file.
/// </summary>
public class SafeWriterTests : SetTest
{
    private const int PieceSize = 16 << 10;

    private static readonly FileTime RecordedTime = new(1_600_000_000, 0);

    private readonly byte[] _large = new byte[(5 * PieceSize) + 1234];
    private readonly byte[] _missing = new byte[300_000];

    public SafeWriterTests()
    {
        Random.NextBytes(_large);
        Random.NextBytes(_missing);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-20_000)]
    [InlineData(20_000)]
    public void Files_are_repaired_and_the_repair_is_undone(int lengthChange)
    {
        byte[] damaged = Damage(lengthChange);
        Assert.All(Repair(new FaultyDisk()), step => Assert.Equal((true, null), (step.WasRestored, step.Error)));
        AssertRepaired();
        AssertUndoGives(damaged);
        Assert.False(File.Exists(PathOf("missing")));
    }

    [Theory]
    [InlineData(Fault.Crash)]
    [InlineData(Fault.FullDisk)]
    public void A_repair_that_is_interrupted_at_any_step_is_finished_by_the_next_and_can_be_undone(Fault fault)
    {
        int interruptedBatches = 0;
        for (int step = 0; ; step++)
        {
            byte[] damaged = Damage(lengthChange: -20_000);
            FaultyDisk disk = new(fault, step);
            Exception? failure = Record.Exception(() => Repair(disk));
            Assert.True(failure is null or CrashException or IOException, failure?.ToString());
            interruptedBatches += WithWriter(new FaultyDisk(), (writer, _, _) => writer.InterruptedFiles().Count);

            Repair(new FaultyDisk());
            AssertRepaired();
            AssertUndoGives(damaged);
            if (!disk.HasStruck)
            {
                break;
            }
        }

        Assert.True(interruptedBatches > 0);
    }

    [Fact]
    public void An_interrupted_batch_is_not_applied_to_a_file_that_was_edited_since()
    {
        int step = 0;
        do
        {
            Damage(lengthChange: 0);
            Assert.Throws<CrashException>(() => Repair(new FaultyDisk(Fault.Crash, step++)));
        }
        while (WithWriter(new FaultyDisk(), (writer, _, _) => writer.InterruptedFiles().Count) == 0);

        byte[] edited = Read("large");
        edited[PieceSize + 1]++;
        File.WriteAllBytes(PathOf("large"), edited);
        Assert.False(WithWriter(new FaultyDisk(), (writer, _, _) => writer.Recover()));
        Assert.Equal(edited, Read("large"));
    }

    [Fact]
    public void The_sources_of_the_safe_writer_name_no_type_of_a_parity_set()
    {
        string repository = AppContext.BaseDirectory;
        while (!File.Exists(Path.Join(repository, "FecStream.sln")))
        {
            repository = Path.GetDirectoryName(repository) ?? throw new FileNotFoundException("FecStream.sln");
        }

        // The safe writer uses TreeEntry only for its number, path, metadata and symlink target.
        string[] setFolders = ["Checking", "Evidence", "Format", "Parts", "Protecting", "Repairing"];
        string[] setTypes = [.. setFolders.SelectMany(SourcesIn)
            .SelectMany(text => Regex.Matches(text, @"(?m)^internal [a-z ]*(?:class|struct|record|enum) ([A-Z]\w*)"))
            .Select(match => match.Groups[1].Value)
            .Except([nameof(TreeEntry)])];
        Assert.Contains(nameof(SetState), setTypes);
        Assert.Contains(nameof(ContentHash), setTypes);

        string sources = string.Concat(SourcesIn("SafeWriting"));
        string code = Regex.Replace(sources, "//.*", "");
        Assert.Contains(nameof(SafeWriter), code);
        Assert.DoesNotMatch(@"(?i)fecp|(?<!can)cell|IsAligned|entry\.(Offset|End)\b", sources);
        Assert.All(setTypes, type => Assert.False(Regex.IsMatch(code, $@"(?<![.\w]){type}\b"), type));

        IEnumerable<string> SourcesIn(string folder) => Directory
            .GetFiles(Path.Join(repository, "src", "FecStream.Files", folder), "*.cs", SearchOption.AllDirectories)
            .Select(path => File.ReadAllText(path));
    }

    // Starts again with one file damaged and one missing, and returns the content of the damaged file.
    private byte[] Damage(int lengthChange)
    {
        Directory.CreateDirectory(Root);
        File.Delete(PathOf("missing"));
        if (Directory.Exists(Beside("undo")))
        {
            Directory.Delete(Beside("undo"), recursive: true);
        }

        byte[] damaged = [.. _large];
        foreach (int offset in (int[])[7, (2 * PieceSize) + 5000, (4 * PieceSize) - 1])
        {
            damaged[offset]++;
        }

        Array.Resize(ref damaged, damaged.Length + lengthChange);
        File.WriteAllBytes(PathOf("large"), damaged);
        new Disk().SetTime(PathOf("large"), RecordedTime);
        return damaged;
    }

    private void AssertRepaired()
    {
        Assert.Equal(_large, Read("large"));
        Assert.Equal(_missing, Read("missing"));
        Assert.Equal(RecordedTime, FileStat.Of(PathOf("large"))?.Modified);
        Assert.DoesNotContain(HomeFiles, name => name.EndsWith(".journal", StringComparison.Ordinal));
    }

    private void AssertUndoGives(byte[] damaged)
    {
        UndoReport report = WithWriter(new FaultyDisk(), (writer, _, _) => writer.Undo(only: null));
        Assert.All(report.Files, file => Assert.Equal(UndoStatus.Undone, file.Status));
        Assert.Equal(damaged, Read("large"));
    }

    private List<RepairStep> Repair(Disk disk) => WithWriter(disk, (writer, source, history) =>
    {
        writer.Recover();
        List<RepairStep> steps = [];
        if (!File.Exists(PathOf("missing")))
        {
            steps.Add(new RepairStep(source.Find(1)!, RepairMethod.Create) { IsMissing = true });
        }

        byte[] found = Read("large");
        if (!found.SequenceEqual(_large))
        {
            IConfirmedEntry large = source.Find(0)!;
            steps.Add(new RepairStep(large, RepairMethod.InPlace)
            {
                Present = new TreeEntry("large", FileStat.Of(PathOf("large"))!.Value),
                InPlace = new FakeInPlaceRepair(found, _large),
                Undo = history.FindUnfinishedRepair(large.Hash, PathOf("large"), hasRecordedTime: true),
            });
        }

        writer.Repair(steps, TreeWriter.DefaultFolderMode);
        return steps;
    });

    private T WithWriter<T>(Disk disk, Func<SafeWriter, IRepairSource, UndoHistory, T> action)
    {
        OperationContext operation = new(new RepairOptions { Disk = disk, PiecesInABatch = 2 }, null, default);
        FakeFile[] files = [new(0, "large", _large), new(1, "missing", _missing)];
        FakeSource source = new(new ProtectedTree(Root, IsFolder: true), Beside("tree.par2"), files);
        UndoHistory history = new(operation, source.Tree, [Beside("undo")], source.Scheme);
        using SafeWriter writer = new(operation, source, history);
        return action(writer, source, history);
    }

#pragma warning disable CA5351 // MD5 is the file hash of PAR2, and is not used for security here.
    /// <summary>A repair source that holds the correct files in memory.</summary>
    private sealed record FakeSource(ProtectedTree Tree, string RecoveryFilePath, FakeFile[] Files) : IRepairSource
    {
        public PieceHashScheme Scheme => Md5Scheme.Instance;

        public Digest Id => new(1, 2);

        public IConfirmedEntry? Find(long number) => Array.Find(Files, file => file.Entry.Number == number);
    }

    /// <summary>A file whose correct content is a byte array.</summary>
    private sealed class FakeFile(int number, string path, byte[] content) : IConfirmedEntry
    {
        public TreeEntry Entry { get; } =
            new(path, new FileStat(EntryKind.File, content.Length, RecordedTime, 0b110_100_100, 0)) { Number = number };

        public Digest Hash => Digest.Read(MD5.HashData(content));

        public void Read(long offset, Span<byte> buffer) => content.AsSpan((int)offset, buffer.Length).CopyTo(buffer);
    }

    /// <summary>A repair that treats every piece as suspect, and copies it from the correct content.</summary>
    private sealed class FakeInPlaceRepair(byte[] found, byte[] correct) : IInPlaceRepair
    {
        public PieceSum ConfirmedSum => Md5Scheme.Instance.Sum(correct, 0);

        public PieceSum SumAsFound =>
            Md5Scheme.Instance.Sum([.. found.Concat(new byte[correct.Length]).Take(correct.Length)], 0);

        public bool WasReadWithoutErrors => true;

        public bool VerifiesEachPiece => true;

        public IEnumerable<long> SuspectPieces() =>
            Enumerable.Sequence(0, Md5Scheme.Instance.PieceCount(correct.Length) - 1, 1);

        public ConfirmedPieceReader OpenReader() =>
            (piece, _, content) => correct.AsSpan((int)piece * PieceSize, content.Length).CopyTo(content);
    }

    /// <summary>A scheme whose file hash is MD5, and so is not a sum over the pieces.</summary>
    private sealed class Md5Scheme() : PieceHashScheme(SafeWriterTests.PieceSize)
    {
        public static Md5Scheme Instance { get; } = new();

        public override IFileHasher CreateHasher() => new Md5Hasher();

        protected override PieceSum HashPiece(ReadOnlySpan<byte> bytes, long piece)
        {
            Digest hash = Digest.Read(MD5.HashData([.. bytes, .. BitConverter.GetBytes(piece)]));
            return new PieceSum(hash.First, hash.Second);
        }
    }

    /// <summary>Computes MD5 incrementally.</summary>
    private sealed class Md5Hasher : IFileHasher
    {
        private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.MD5);

        public void Append(ReadOnlySpan<byte> bytes) => _hash.AppendData(bytes);

        public Digest Finish() => Digest.Read(_hash.GetHashAndReset());

        public void Dispose() => _hash.Dispose();
    }
#pragma warning restore CA5351
}
