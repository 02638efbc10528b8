namespace FecStream.Network;

/// <summary>Decides how many repair packets a run gets, from the random loss of the path.</summary>
internal sealed class RedundancyControl(RandomLoss loss)
{
    // The chance that a run is left unrepaired. When another run follows soon and overlaps it, that is a second chance.
    private const double RiskAlone = 2e-4;
    private const double RiskInCompany = 2e-3;

    // The budget, in repairs for each source. It keeps short messages under five times their size at a loss of up to 14%.
    private const double LeastBudget = 2.4;
    private const double BudgetForEachLoss = 17;
    private const double WorstLoss = 0.35;

    private double _unspent;

    /// <summary>Whether the path loses enough for any run to get a repair.</summary>
    public bool IsWanted => loss.Rate > RiskAlone;

    /// <param name="sources">The packets that no earlier run has covered.</param>
    /// <param name="isInCompany">Whether runs follow each other closely.</param>
    public int RepairsFor(int sources, bool isInCompany)
    {
        double rate = Math.Min(loss.Rate, WorstLoss);
        double budget = _unspent + (sources * Math.Max(LeastBudget, BudgetForEachLoss * rate));
        int repairs = 0;
        while (repairs < Run.MostRepairs && repairs + 1 <= budget
            && ChanceOfLosingMore(repairs, sources + repairs, rate) > (isInCompany ? RiskInCompany : RiskAlone))
        {
            repairs++;
        }

        _unspent = budget % 1;
        return repairs;
    }

    // The upper tail of the binomial distribution.
    private static double ChanceOfLosingMore(int than, int packets, double rate)
    {
        double term = Math.Pow(1 - rate, packets), tail = 1 - term;
        for (int lost = 1; lost <= than; lost++)
        {
            term *= (packets - lost + 1) * rate / (lost * (1 - rate));
            tail -= term;
        }

        return tail;
    }
}
