namespace FecStream.Tests;

/// <summary>Tests that the compact lists give back what was put into them.</summary>
public class PackedListTests
{
    [Fact]
    public void Packed_entries_equal_the_originals()
    {
        foreach (var random in Seeded.Randoms(20))
        {
            List<TreeEntry> entries = [.. Enumerable.Range(0, random.Next(400)).Select(_ => AnyEntry(random))];
            PackedEntries packed = [];
            List<EntryReference> references = entries.ConvertAll(packed.Store);
            Assert.Equal(entries, packed.ToList());
            Assert.Equal(entries, references.Select(reference => reference.Entry));
            Assert.Throws<ArgumentOutOfRangeException>(() => packed[entries.Count]);
        }
    }

    [Fact]
    public void Packed_reports_equal_the_originals()
    {
        foreach (var random in Seeded.Randoms(20))
        {
            List<FileReport> reports = [.. Enumerable.Range(0, random.Next(400)).Select(_ =>
                new FileReport(AnyPath(random), (FileStatus)random.Next(5))
                {
                    FoundAt = random.Next(2) == 0 ? null : AnyPath(random),
                    Error = random.Next(8) > 0 ? null : AnyPath(random),
                    IsRestorable = random.Next(2) == 0,
                    IsFoundWhole = random.Next(2) == 0,
                })];
            PackedFileReports packed = [.. reports];
            Assert.Equal(reports, packed.ToList());
        }
    }

    [Fact]
    public void The_table_of_findings_behaves_as_a_sorted_dictionary()
    {
        const int Entries = 3072;
        foreach (var random in Seeded.Randoms(5))
        {
            FindingTable table = new(Entries);
            SortedDictionary<int, DifferingEntry> expected = [];
            for (int step = 0; step < Entries; step++)
            {
                int number = random.Next(Entries);
                Assert.Same(expected.GetValueOrDefault(number), table.GetValueOrDefault(number));
                if (random.Next(3) == 0)
                {
                    expected.Remove(number);
                    table.Remove(number);
                }
                else
                {
                    table[number] = expected[number] = new DifferingEntry(AnyEntry(random), FileStatus.Missing);
                }
            }

            Assert.Equal(expected.Count, table.Count);
            Assert.Equal(expected.Values, table.Values);
        }
    }

    // The alphabet has an unpaired surrogate, and some paths are too long to be rebuilt on the stack.
    private static string AnyPath(Random random) =>
        new(random.GetItems("aa/é写\udc80".AsSpan(), random.Next(random.Next(10) == 0 ? 600 : 6)));

    private static TreeEntry AnyEntry(Random random)
    {
        FileStat stat = new(
            (EntryKind)random.Next(4), Any(), new FileTime(Any(), (int)Any()), (int)Any(), Changed: Any())
        {
            Identity = (ulong)Any(),
            Created = Any(),
            IsBlockDevice = random.Next(2) == 0,
        };
        return new TreeEntry(AnyPath(random), stat, AnyPath(random)) { Number = (int)Any(), Offset = Any() };

        long Any() => random.NextInt64(long.MinValue, long.MaxValue) >> random.Next(64);
    }
}
