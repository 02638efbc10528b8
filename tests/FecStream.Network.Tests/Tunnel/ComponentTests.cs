using FecStream.Network;

namespace FecStream.Tests;

public class ComponentTests
{
    [Fact]
    public void A_range_set_agrees_with_a_set_of_numbers()
    {
        foreach (var random in Seeded.Randoms(100))
        {
            var (ranges, numbers) = (new RangeSet(), new bool[61]);
            for (int step = 0; step < 50; step++)
            {
                (int start, int length, bool adds) = (random.Next(50), random.Next(10), random.Next(3) > 0);
                (adds ? ranges.Add : (Action<long, long>)ranges.Remove)(start, start + length);
                numbers.AsSpan(start, length).Fill(adds);
                Assert.Equal(
                    numbers, Enumerable.Range(0, numbers.Length).Select(number => ranges.Covers(number, number + 1)));
                Assert.Equal(Array.IndexOf(numbers, false), ranges.FirstGap);
                Assert.Equal(numbers.Where((has, number) => has && !numbers[number + 1]).Count(), ranges.Count);
            }
        }
    }

    [Fact]
    public void Overlapping_repair_groups_rebuild_exactly_what_was_sent_in_any_order_of_arrival()
    {
        int rebuilt = 0;
        foreach (var random in Seeded.Randoms(200))
        {
            var encoder =
                new RepairEncoder(
                    new RedundancyControl(new RandomLossEstimator()), new RoundTripEstimator(TimeSpan.FromSeconds(1)));
            var decoder = new RepairDecoder();
            List<byte[]> sources = [];
            List<Action> arrivals = [];
            for (var now = TimeSpan.Zero; sources.Count < 20; now += TimeSpan.FromMilliseconds(100))
            {
                for (int i = random.Next(1, 6); i > 0; i--)
                {
                    (int number, byte[] source) =
                        (sources.Count, [6, .. random.Bytes(random.Next(1100)), .. new byte[random.Next(3)]]);
                    sources.Add(source);
                    encoder.Add(source, number);
                    arrivals.Add(() => decoder.AddSource(number, source));
                }

                for (encoder.EndGroupIfDue(hasPaused: true, now); encoder.RepairDue != ProtocolTime.Never;)
                {
                    var repair = encoder.TakeRepair();
                    arrivals.Add(() => decoder.AddRepair(repair));
                }
            }

            Array.ForEach(random.Distinct(arrivals.Count * 4 / 5, arrivals.Count), index => arrivals[index]());
            Assert.All(decoder.Recovered, source => Assert.Equal(
                [.. sources[(int)source.Number],
                    .. new byte[source.Bytes.Length - sources[(int)source.Number].Length]], source.Bytes));
            rebuilt += decoder.Recovered.Count;
        }

        Assert.InRange(rebuilt, 1000, 5000);
    }

    [Fact]
    public void A_packet_is_fresh_once_and_not_at_all_when_it_is_too_old()
    {
        foreach (var random in Seeded.Randoms(10))
        {
            var received = new ReceivedPacketTracker(new RoundTripEstimator(TimeSpan.Zero));
            HashSet<long> seen = [];
            for (int i = 0; i < 20_000; i++)
            {
                long number = received.Largest + (random.Next(3) == 0 ? random.Next(-9000, 30) : random.Next(-20, 20))
                    + (random.Next(5000) == 0 ? 20_000 : 0);
                Assert.Equal(
                    number >= 0 && number > received.Largest - 8192 && seen.Add(number), received.IsFresh(number));
                if (received.IsFresh(number))
                {
                    received.Add(number, AckUrgency.None, TimeSpan.Zero);
                }
            }
        }
    }
}
